from homebound.reports.direction import isolated


def test_each_right_to_left_name_stands_apart_and_markup_stays_text():
    assert (
        isolated("700 from أبو ظبي, 300 from <b>חיפה")
        == "700 from <bdi>أبو ظبي</bdi>, 300 from &lt;b&gt;<bdi>חיפה</bdi>"
    )
