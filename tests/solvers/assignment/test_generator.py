import pytest

from homebound.solvers.assignment.generator import Recipe, generate, study


def test_the_study_has_the_papers_108_names_in_each_family():
    names = {recipe.name for recipe in study()}
    assert len(names) == 216
    assert {"printed-150-600-3-D-0.8", "balanced-250-1000-9-R-1.2"} <= names


def test_the_printed_family_follows_algorithm_3():
    problem = generate(Recipe("printed", 150, 600, 3, False, 0.8))
    assert problem.people.shape == (150, 3)
    assert problem.sizes.tolist() == [200, 250, 300, 350]
    assert problem.weights.tolist() == [3, 2, 1]
    assert abs(problem.people - problem.seats.mean()).max() <= problem.seats.mean() / 2 + 0.5


def test_the_balanced_family_has_about_as_many_people_as_seats():
    problem = generate(Recipe("balanced", 250, 600, 9, True, 0.8))
    assert problem.people.sum() == pytest.approx(problem.seats.sum(), rel=0.03)
    assert problem.places == 0.8 * problem.seats.sum()


def test_an_instance_depends_on_its_seed():
    first, again, other = (generate(study()[5], seed=seed).people.tolist() for seed in (1, 1, 2))
    assert first == again != other
