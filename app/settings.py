"""What an operator can set. `papilio serve` fills these from flags and `PAPILIO_*` variables."""

import ipaddress
import re
from dataclasses import dataclass, field
from typing import Literal

import core

LogFormat = Literal["auto", "json", "text"]


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    threads: int | None = None
    scheduler: str | None = None
    api_key: str | None = field(default=None, repr=False)
    writable: bool = False
    write_key: str | None = field(default=None, repr=False)
    retain: str | None = None
    cors_origins: tuple[str, ...] = ()
    allowed_hosts: tuple[str, ...] = ()
    root_path: str = ""
    max_windows: int = 100_000
    max_body: int = 16_000_000
    max_rows: int = 11_000
    max_queue: int = 32
    max_pending: int = 1_000_000
    deadline: float = 60.0
    result_cache: int = 64_000_000
    standing_memory: int = 1_000_000_000
    reload_interval: float = 1.0
    log_format: LogFormat = "auto"
    access_log: bool = False

    def __post_init__(self) -> None:
        for flag, key in (("--api-key", self.api_key), ("--write-key", self.write_key)):
            if key is not None and not re.fullmatch(r"[!-~]+", key):
                raise core.SettingsError(
                    f"{flag} must be printable ASCII without spaces, since it travels in a header."
                )
        if self.write_key is not None and self.write_key == self.api_key:
            raise core.SettingsError(
                "--write-key equals --api-key, so every reader could write. Give it another."
            )
        if self.writable and self.write_key is None and not is_loopback(self.host):
            raise core.SettingsError(
                f"--writable on {self.host or 'every address'} would let other machines add rows. "
                "Give --write-key as well, or serve on 127.0.0.1."
            )
        if not re.fullmatch(r"(/[\w.~-]+)*", self.root_path, re.ASCII):
            raise core.SettingsError(
                f'--root-path must be a path such as /papilio, not "{self.root_path}".'
            )
        for origin in self.cors_origins:
            if not re.fullmatch(r"\*|https?://[^/\s]+", origin):
                raise core.SettingsError(
                    f'--cors-origins takes origins such as https://example.org, not "{origin}".'
                )
        for name in self.allowed_hosts:
            if not re.fullmatch(r"\*|[\w.-]+", name, re.ASCII):
                raise core.SettingsError(
                    f'--allowed-hosts takes names such as example.org, or * for all, not "{name}". '
                    "Leave out any scheme and port."
                )
        if not self.deadline > 0:
            raise core.SettingsError(f"--deadline must be above 0 seconds, not {self.deadline:g}.")

    @property
    def checks_host(self) -> bool:
        """Whether to refuse foreign names. A key already shuts out the pages that use them."""
        is_wanted = is_loopback(self.host) or bool(self.allowed_hosts)
        return is_wanted and self.api_key is None and "*" not in self.allowed_hosts

    @property
    def worker_threads(self) -> int:
        """Threads for each worker: by default an equal share of the cores."""
        return self.threads or max(core.available_cores() // self.workers, 1)


def is_loopback(host: str) -> bool:
    """Return whether a name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
