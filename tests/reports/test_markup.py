from homebound.reports.page import sentence


def test_each_right_to_left_name_stands_apart_and_markup_stays_text():
    assert (
        sentence("700 from أبو ظبي, 300 from <b>חיפה")
        == "700 from <bdi>أبو ظبي</bdi>, 300 from &lt;b&gt;<bdi>חיפה</bdi>"
    )


def test_a_flag_stays_whole():
    assert sentence("Give --max-spill 3.") == "Give <code>--max-spill</code> 3."
