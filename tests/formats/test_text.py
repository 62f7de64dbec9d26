import pytest

from basepoint.formats.text import decode, printable, read_text, write_text
from basepoint.model.errors import BasepointError, InputError


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_with_or_without_a_mark(encoding):
    text = "name: Süd 実績\nunits: []\n"
    assert decode(text.encode(encoding), "f") == (text, None)


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Périmètre à São João, 20 °C, 5 €, Größe, cœur", "cp1252"),
        ("id: Süd", "cp1252"),
        ("Bełchatów, Łódź", "cp1250"),
        ("Нагрузка, МВт", "cp1251"),
        ("DATE,TIME,実績(万kW)", "cp932"),
        ("万kW", "cp932"),
        ("时间,负荷(万千瓦)", "gbk"),
        ("기준일시,현재수요(MW)", "euc_kr"),
    ],
)
def test_a_legacy_code_page_is_found_and_named(text, code_page):
    read = decode(text.encode(code_page), "f")
    assert read.content == text
    assert code_page in read.note


def test_a_stray_byte_in_utf8_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        decode("Süd, Größe\n".encode() + b"caf\xe9", "f")


def test_a_given_encoding_is_used_and_checked():
    assert decode("Φορτίο".encode("cp1253"), "f", "cp1253").content == "Φορτίο"
    with pytest.raises(InputError, match="no encoding 'hex'"):
        decode(b"a", "f", "hex")


def test_every_kind_of_line_end_becomes_one():
    assert decode(b"a\r\nb\rc\n", "f").content == "a\nb\nc\n"


@pytest.mark.parametrize(
    ("data", "kind"),
    [(b"PK\x03\x04", "zip"), (b"\xd0\xcf\x11\xe0", "Excel"), (b"\x89PNG\x00\x01\xff", "binary")],
)
def test_a_file_that_is_not_text_is_named_for_what_it_is(data, kind):
    with pytest.raises(InputError, match=kind):
        decode(data, "f")


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "f").write_text("x" * 11)
    assert read_text(tmp_path / "f", 11).content == "x" * 11
    with pytest.raises(InputError, match="too large"):
        read_text(tmp_path / "f", 10)


def test_a_file_is_replaced_only_when_asked(tmp_path):
    (tmp_path / "f").touch()
    write_text(tmp_path / "f", "old")  # nothing is lost here, nor by writing the same again
    write_text(tmp_path / "f", "old")
    with pytest.raises(InputError, match="--force"):
        write_text(tmp_path / "f", "new")
    assert (tmp_path / "f").read_text() == "old"
    write_text(tmp_path / "f", "new", overwrite=True)
    assert (tmp_path / "f").read_text() == "new"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "f", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(BasepointError, match="no space left"):
        write_text(tmp_path / "f", "new", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_control_characters_are_spelled_out():
    assert printable("\x1b[31mSüd\n") == "\\x1b[31mSüd\\n"
