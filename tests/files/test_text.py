import io
import os
import stat

import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._files import InputWarning, check_writable, load_program, read_circuit, write_circuit, write_text

TEXT = "# mémoire\n\nH 0\ncx\t0 1  \nREPEAT 2 {\n\tm 1\n\tDETECTOR rec[-1]\n}"
CIRCUIT = stim.Circuit("H 0\nCX 0 1\nREPEAT 2 {\nM 1\nDETECTOR rec[-1]\n}")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "in.stim"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_circuit(path) == CIRCUIT
    assert [op.line for op in load_program(path).ops()] == [3, 4, 6, 7]


def test_text_pasted_from_a_page(tmp_path):
    path = tmp_path / "in.stim"
    path.write_text("```stim\n" + TEXT.replace("H 0", "H\u00a00\u200b").replace("-", "\u2212") + "\n```", "utf-8")
    assert read_circuit(path) == CIRCUIT


def test_text_captured_from_a_terminal(read):
    assert read("\x1b[32mH\x1b[0m 0") == stim.Circuit("H 0")


def test_an_empty_file_is_noted(read):
    with pytest.warns(InputWarning, match="is empty"):
        assert read(" \n") == stim.Circuit()


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_circuit("-") == CIRCUIT


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\x1f\x8b\x08", "archive"), (b"H 0\n\0\0\0\0H 1\nH 2", "zero bytes"), (b"H 0\nH \xe9", "line 2.*not UTF-8")],
)
def test_what_is_not_text(tmp_path, data, message):
    (tmp_path / "in.stim").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_circuit(tmp_path / "in.stim")


def test_what_is_not_a_file(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**26 + 1)
    cases = {tmp_path: "folder", tmp_path / "none": "no such file", tmp_path / "huge": "64 MB", 3: "name of a file"}
    for path, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_circuit(path)
    with pytest.raises(InputError, match=r"stim\.Circuit\(text\)"):
        load_program("H 0\nH 1")


def test_writing_keeps_digits_permissions_and_links(tmp_path):
    target, link = tmp_path / "target.stim", tmp_path / "link.stim"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    circuit = stim.Circuit("DEPOLARIZE1[a\\Cb](0.00123456789) 0")
    write_circuit(circuit, link)
    assert stim.Circuit.from_file(target) == circuit
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert sorted(tmp_path.iterdir()) == [link, target]


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space"), InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, failure, raised):
    def fail(_descriptor):
        raise failure

    path = tmp_path / "out.stim"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_text(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_unwritable_paths_are_refused_early(tmp_path):
    check_writable(tmp_path / "new.stim")
    assert not list(tmp_path.iterdir())
    for path, message in {tmp_path: "names a folder", tmp_path / "no" / "out.stim": "does not exist"}.items():
        with pytest.raises(InputError, match=message):
            check_writable(path)
