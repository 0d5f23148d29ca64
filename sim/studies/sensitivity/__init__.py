"""How one phase's plan responds to its inputs: the five analyses of Cunha, Garcia and Koelemaij."""
