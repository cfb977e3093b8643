"""Runs programs on a pseudo-terminal."""

import os
import pty
import select
import signal
import subprocess
import termios
from contextlib import contextmanager

from harness import PATIENCE, PROGRAM


class Screen:
    """What a terminal has shown, and its keyboard."""

    def __init__(self, descriptor):
        self.descriptor = descriptor
        self.shown = b""

    def wait_for(self, sign):
        while sign not in self.shown:
            assert select.select([self.descriptor], [], [], PATIENCE)[0], self.shown
            self.shown += os.read(self.descriptor, 4096)

    def type(self, keys):
        os.write(self.descriptor, keys.encode())


@contextmanager
def on_a_terminal(command, streams=("stderr",), columns=200, **options):
    """The process, and the screen that these of its streams use. It does not outlive the block."""
    descriptor, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    options = {"stdout": subprocess.PIPE} | dict.fromkeys(streams, terminal) | options
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process, Screen(descriptor)
        finally:
            process.kill()
            os.close(descriptor)
            os.close(terminal)


def interrupt(process):
    """Sends Ctrl-C. Gives the exit code and standard output."""
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=PATIENCE)
    return process.returncode, out


def interrupted_on_a_terminal(sign, *arguments):
    """Sends Ctrl-C once the terminal shows the sign."""
    with on_a_terminal([PROGRAM, *arguments]) as (process, screen):
        screen.wait_for(sign)
        return interrupt(process)
