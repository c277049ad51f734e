"""Fuzzes one target with atheris: python tests/long/fuzz.py parser|csv|json|npz [options of libFuzzer].

An input that fails is saved under build/fuzz/. Once mended, it belongs in test_fuzz_findings.py.
"""

import sys
import tempfile
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[1] / "reliability"))

with atheris.instrument_imports(include=["holorec"], enable_loader_override=False):
    import fuzz_targets

    import holorec.formats
    import holorec.recurrences.system  # noqa: F401

WORDS = {
    "parser": [
        *sorted(fuzz_targets.syntax.KNOWN_FUNCTIONS),
        " and ",
        " or ",
        "not ",
        "oo",
        "pi",
        "^-",
        "1e9",
        "⁻¹",
    ],
    "csv": [
        "value",
        "radius",
        "modulus",
        "version",
        " index",
        "Unnamed: 0",
        "#N/A",
        "sep=",
        "e-",
        "*^",
        "nan",
    ],
    "json": ["null", "true", "1e999", "NaN", "residue", "rational", "\\u0000", "\\ud800", '"modulus":', "p-"],
    "npz": ["<member>", "<f8", "<i8", "<U1", "|u1", "|O", "|b1", "<c16", "|V0", "<M8", "(0,)", "True"],
}


def main(name, *options):
    target, findings = fuzz_targets.TARGETS[name], Path("build/fuzz")
    findings.mkdir(parents=True, exist_ok=True)
    # libFuzzer ends the process itself, so nothing could remove a folder elsewhere.
    corpus = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=findings))
    for number, seed in enumerate(fuzz_targets.seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = corpus.with_suffix(".dict")
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS[name])
    words.write_text("".join(f'"{word}"\n' for word in escaped))
    defaults = [f"-dict={words}", f"-artifact_prefix={findings}/{name}-", "-timeout=300", "-reload=0"]
    defaults += ["-max_len=100"] * (name == "parser")
    atheris.Setup([sys.argv[0], str(corpus), *defaults, *options], atheris.instrument_func(target))
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
