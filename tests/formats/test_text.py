import os

import pytest

from symrel import LimitError, ModelError, with_limits
from symrel.formats.text import decode, read_bytes, read_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_is_read_in_any_encoding_with_any_line_end(tmp_path, encoding, end):
    text = 'title = "Kołowrocki"\n\nλ₁ = 1e−4\n'
    path = tmp_path / "model.toml"
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(path) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ('title = "Kühler"', "cp1252"),
        ("pièce;durée\nmoteur;1\xa0200", "cp1252"),
        ('printed = "3p² – 2p³q·µ × 2"', "cp1252"),
        ("¿Cuál es la duración?", "cp1252"),
        ("Größe;Maß\nÖl;5 €", "cp1252"),
        ('title = "Guze i Kołowrocki, łożysko"', "cp1250"),
        ("деталь;интенсивность отказов\nнасос;0,01\nклапан;0,02", "cp1251"),
        ("εξάρτημα;ρυθμός βλαβών\nαντλία;0,01\nβαλβίδα;0,02", "cp1253"),
        ("部品,故障率\nポンプ,0.01\nバルブ,0.02", "cp932"),
    ],
)
def test_windows_code_pages_are_told_apart(text, page):
    assert decode(text.encode(page), "file") == text


@pytest.mark.parametrize(
    "data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"PK\3\4\x14\0\0\0", bytes(range(256)), bytes(64)]
)
def test_binary_files_are_refused(data):
    with pytest.raises(ModelError, match="isn't a text file"):
        decode(data, "file")


def test_damage_after_a_byte_order_mark_is_located():
    with pytest.raises(ModelError, match=r"line 2.*UTF-8"):
        decode(b"\xef\xbb\xbfa\nK\xfchler", "file")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "parts.csv").write_text("")
    with pytest.raises(ModelError, match=r"no file .*part\.csv\. Did you mean parts\.csv"):
        read_bytes(tmp_path / "part.csv")


def test_only_ordinary_files_are_read(tmp_path):
    for path, cause in [(tmp_path, "folder"), ("a\0b", "can't be read"), (3, "must be a string")]:
        with pytest.raises(ModelError, match=cause):
            read_bytes(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ModelError, match="a device or a pipe"):
        read_bytes(tmp_path / "pipe")


def test_the_size_of_a_file_is_limited(tmp_path):
    path = tmp_path / "ten"
    path.write_bytes(b"0123456789")
    with with_limits(file_bytes=10):
        assert read_bytes(path) == b"0123456789"
    with with_limits(file_bytes=9), pytest.raises(LimitError, match="file_bytes"):
        read_bytes(path)
