import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from homebound.sim.results.export import write_csv, write_xlsx

TABLE = pd.DataFrame(
    {
        "city": pd.array(["=1+1", "{=A1}", "عمّان", None], dtype="str"),
        "people": [300.0, -2.0, 0.25, np.nan],
        "warm": [True, False, True, False],
        "at": pd.to_datetime(["2030-01-01 08:30", None, None, None]).tz_localize("Asia/Amman"),
    }
)


def test_csv_has_plain_numbers_offsets_and_no_formulas(tmp_path):
    write_csv(TABLE, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines() == [
        "city,people,warm,at",
        "'=1+1,300,true,2030-01-01T08:30:00+03:00",
        "{=A1},-2,false,",
        "عمّان,0.25,true,",
        ",,false,",
    ]


def test_excel_keeps_text_as_text(tmp_path):
    write_xlsx({"t": TABLE}, tmp_path / "t.xlsx")
    rows = (
        CalamineWorkbook.from_path(str(tmp_path / "t.xlsx"))
        .get_sheet_by_name("t", load_merged_cells=False)
        .to_python()
    )
    assert [row[0] for row in rows] == ["city", "=1+1", "{=A1}", "عمّان", ""]
    assert rows[1][1:] == [300, True, "2030-01-01T08:30:00+03:00"]


def test_text_too_long_for_a_cell_goes_on_in_the_next_columns(tmp_path):
    texts = ["a" * 32_767, "b" * 32_767 + "=1", "😀" * 20_000, "c" * 70_000, "d"]
    write_xlsx({"t": pd.DataFrame({"note": texts, "people": range(5)})}, tmp_path / "t.xlsx")
    header, *rows = (
        CalamineWorkbook.from_path(str(tmp_path / "t.xlsx"))
        .get_sheet_by_name("t", load_merged_cells=False)
        .to_python()
    )
    assert header == ["note", "note (continued 1)", "note (continued 2)", "people"]
    assert [("".join(row[:3]), row[3]) for row in rows] == list(zip(texts, range(5), strict=True))
    assert max(len(cell.encode("utf-16-le")) // 2 for row in rows for cell in row[:3]) == 32_767
