"""Exported headers, compiled and run on series."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

from szvd_cli.export.header import make_header

CC = shutil.which("gcc") or shutil.which("clang")
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-Wdouble-promotion", "-Wshadow", "-Wvla"]
SANITISED = ["-std=c99", *STRICT, "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

# It reads series as raw floats, and writes each one's class and probabilities likewise.
MAIN = """
#include <stdio.h>
#define M_SELF_TEST
#include "m.h"

int main(void)
{
    static float x[M_CHANNELS * M_LENGTH], answer[1 + M_CLASSES];
    while (fread(x, sizeof x, 1, stdin)) {
#ifdef CLIPS
        int n = M_LENGTH;
        while (n > 0 && isnan(x[n - 1])) n--;
        answer[0] = (float)m_predict_clip(x, n, answer + 1);
#else
        answer[0] = (float)m_predict(x, answer + 1);
#endif
        fwrite(answer, sizeof answer, 1, stdout);
    }
    return m_self_test();
}
"""


def run(*command, **how):
    done = subprocess.run(list(map(str, command)), capture_output=True, **how)
    assert done.returncode == 0, (done.returncode, done.stderr.decode())
    return done.stdout


def answers_in_c(model, X, flags=SANITISED, folder=Path()):
    """The class and the probabilities of each series. The self-test must pass too."""
    (folder / "m.h").write_text(make_header(model, "m").text)
    (folder / "main.c").write_text(MAIN)
    program = folder.absolute() / "main"
    run(CC, *flags, *["-DCLIPS"] * model.schema.repeats, folder / "main.c", "-o", program, "-lm")
    out = run(program, input=X.astype(np.float32).tobytes(), env={"ASAN_OPTIONS": "detect_leaks=0"})
    table = np.frombuffer(out, np.float32).reshape(len(X), -1)
    return table[:, 0].astype(int), table[:, 1:]
