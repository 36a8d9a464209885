"""What `verify` finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`check` is names, types, units, runs, signs, repeat, step or state. One that is no fault is a remark."""

    check: str
    message: str
    mend: str
    is_fault: bool = True

    def __str__(self) -> str:
        return f"{'fault' if self.is_fault else 'remark'} ({self.check}): {self.message} {self.mend}"


@dataclass(frozen=True)
class Verification:
    """`checks` are those that were made. The FMU is not run while its variables are at fault."""

    name: str
    role: str
    checks: tuple[str, ...]
    findings: tuple[Finding, ...]

    @property
    def faults(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.is_fault)

    @property
    def passed(self) -> bool:
        return not self.faults
