import pytest
import sympy as sp

import symrel as sr


def model(tmp_path, text, page):
    path = tmp_path / "model.toml"
    path.write_bytes(text.encode(page))
    return sr.load(path)


@pytest.mark.parametrize(
    ("rate", "page"),
    [
        *((rate, "cp1253") for rate in ["λ", "2λ_1", "nλ", "p_β", "φ"]),
        *(("λ", page) for page in ["iso8859_7", "mac_greek", "cp932", "gbk", "cp949", "cp950"]),
        *((rate, "cp1251") for rate in ["л", "насос"]),
        *((rate, "mac_roman") for rate in ["2π", "1–p", "p·q"]),
        *((rate, "cp437") for rate in ["µ", "p²"]),
    ],
)
def test_a_name_that_another_code_page_spells_otherwise_is_refused(tmp_path, rate, page):
    with pytest.raises(sr.ModelError, match=r"model\.toml, system holds .* UTF-8"):
        model(tmp_path, f'system = "Exponential({rate})"', page)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ('system = "Exponential(a)"\n[values]\nλ = 1', "values"),
        ('[[claim]]\nquantity = "1"\nprinted = ["exp(-λt)"]', "claim 1, printed 1"),
    ],
)
def test_keys_and_claims_are_held_to_the_same(tmp_path, text, where):
    with pytest.raises(sr.ModelError, match=f"{where} holds ë"):
        model(tmp_path, text, "cp1253")


@pytest.mark.parametrize(
    ("title", "name", "symbol", "page"),
    [
        *(("à", name, name, "cp1252") for name in ["durée", "Öl", "été", "año", "Zoë"]),
        ("", "µ", "mu", "cp1252"),
        ("Kühler", "ä", "ä", "cp1252"),
        ("Σύστημα δύο αντλιών", "λ", "lambda", "cp1253"),
        ("Система двух насосов", "л", "л", "cp1251"),
    ],
)
def test_accents_and_letters_that_leave_no_doubt_are_read(tmp_path, title, name, symbol, page):
    read = model(tmp_path, f'title = "{title}" # {title}\nsystem = "Exponential({name})"', page)
    assert (read.title, read.system) == (title, sr.Exponential(sp.Symbol(symbol)))


def test_a_doubtful_cell_is_refused_only_in_a_column_that_is_asked_for(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_bytes("part;rate;μ\nλ_1;0,5;2\n".encode("cp1253"))
    assert sr.column(path, "rate") == [0.5]
    with pytest.raises(sr.ModelError, match=r"row 2.*holds ë.*UTF-8"):
        sr.column(path, "part")
