# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers each command's evidence for the table of causes, and words what that finds."""

from ...arrays import Interference
from ...diagnosis import Evidence, Excerpt, Finding, diagnose
from ...link import Modem
from ...recordings import Rates, Trial
from ..reports.reception import Forwarding, Reception
from ..reports.status import Status
from .hearing import Hearing
from .session import Session
from .trials import bursts_forwarded, frames_decoded

_MOSTLY = 0.5  # of its bursts; a relay that forwards fewer is failing
_WEAKNESS = ("too_weak", "weak_first_hop")
_SILENCE = ("dropouts", "no_signal")


def _conclude(
    session: Session, status: Status, text: str, problem: str | None, findings: list[Finding]
) -> int:
    """`Session.conclude`, with the causes after the problem, or else as a warning."""
    if problem:
        problem = " ".join([f"{problem}.", *map(str, findings)])
    elif findings:
        session.warn(" ".join(map(str, findings)))
    return session.conclude(status | _causes(findings), text, problem)


def _causes(findings: list[Finding]) -> Status:
    return {"causes": [finding.to_dict() for finding in findings]}


def destination_evidence(
    rates: Rates,
    reception: Reception,
    excerpt: Excerpt,
    interference: list[Interference],
    failing: bool,
) -> Evidence:
    return Evidence(
        rates.net,
        failing=failing,
        decoded=reception.frames,
        recent=reception.bursts(),
        kept=excerpt.best_antenna(reception.bursts()) if failing else None,
        shared_noise=excerpt.shared_noise() if failing else 0,
        network_rate=rates.network_rate,
        interference=interference,
    )


def _with_input(seen: Evidence, hearing: Hearing, trial: Trial) -> Evidence:
    seen.clipped_share = hearing.clipped_share()
    if not seen.decoded:
        seen.reread = lambda: hearing.misreading(trial)
    return seen


def conclude_reception(
    session: Session,
    status: Status,
    text: str,
    problem: str | None,
    hearing: Hearing,
    reception: Reception,
    interference: list[Interference],
) -> int:
    failing = problem is not None and (reception.lost > 0 or not reception.frames)
    seen = destination_evidence(hearing.rates, reception, hearing.excerpt, interference, failing)
    findings = diagnose(_with_input(seen, hearing, frames_decoded))
    if problem and not reception.frames:
        found = len(reception.failures()) and reception.failed
        problem += (
            f". {found} bursts were found, but all failed their CRC"
            if found
            else ". No bursts were found"
        )
    return _conclude(session, status, text, problem, findings)


def conclude_simulation(
    session: Session,
    status: Status,
    text: str,
    problem: str | None,
    seen: Evidence,
    forwarding: Forwarding,
) -> int:
    """`seen` is the destination's. Where that heard nothing, the relays' reports may tell why."""
    findings, snr_db = diagnose(seen), status["snr_db"]
    if findings and findings[0].cause.name in _SILENCE:
        refused = [
            {key: [report[key]] for key in ("gain", "cfo", "delay")}
            | {"offset": report["offset"], "active": [True], "noise_var": report["noise_var"]}
            | {"noise_floor": 10 ** (-snr_db / 10)}
            for report in forwarding.recent
            if not report["forwarded"]
        ]
        at_relays = (
            diagnose(Evidence(seen.net, "relay", decoded=1, failures=refused)) if refused else []
        )
        findings = [
            found._replace(evidence=f"This is at the relays. {found.evidence}")
            for found in at_relays
        ] or findings
    if problem:
        name = findings[0].cause.name if findings else None
        is_weak = name in _WEAKNESS or (name in _SILENCE and snr_db < seen.needed_db)
        problem += (
            ". Try more --snr or --repair"
            if is_weak
            else ". Try more --repair" * bool(seen.decoded)
        )
    return _conclude(session, status, text, problem, findings)


def advise_relay(
    session: Session,
    hearing: Hearing,
    forwarding: Forwarding,
    interference: list[Interference],
    status: Status,
) -> Status:
    """Warns of what keeps a relay from its work, and returns the summary's "causes"."""
    if forwarding.at_last_hop > _MOSTLY * forwarding.heard:
        session.warn(
            f"{forwarding.at_last_hop} frames arrived in their flood's last slot, so the relay "
            f"did not send them on: raise --hops from {hearing.net.hops}, at every node."
        )
        return _causes([])
    failing = forwarding.credible <= _MOSTLY * forwarding.distinct
    seen = Evidence(
        hearing.net,
        "relay",
        failing=failing,
        decoded=forwarding.credible,
        recent=list(forwarding.recent),
        kept=hearing.excerpt.best_antenna(forwarding.recent) if failing else None,
        shared_noise=hearing.excerpt.shared_noise() if failing else 0,
        network_rate=hearing.rates.network_rate,
        late=status.get("late", 0),
        sent=forwarding.forwarded,
        interference=interference,
    )
    findings = diagnose(_with_input(seen, hearing, bursts_forwarded))
    if failing or findings:
        session.warn(" ".join([_relay_problem(forwarding, failing), *map(str, findings)]))
    return _causes(findings)


def _relay_problem(forwarding: Forwarding, failing: bool) -> str:
    if not failing:
        return "the relay's bursts may be of no use."
    if forwarding.forwarded and not forwarding.credible:
        return "all that the relay forwarded was too faint to be of use."
    if forwarding.heard:
        failed = forwarding.heard - forwarding.forwarded
        return f"{forwarding.heard} bursts were found, but {failed} failed their CRC."
    return "no bursts of the source were found, so the relay stayed silent."


def conclude_link(session: Session, status: Status, text: str, modem: Modem, rate: float) -> int:
    """For one end, which fails if the other never answered. `rate` is in samples a second."""
    counts, problem = modem.protocol.counts, None
    if not counts.sessions:
        refusal = modem.protocol.last_refusal
        problem = "the other end never answered" + (f", and {refusal}" if refusal else "")
    # A few bursts fail on any link, when both ends begin a turn at once.
    failing = not counts.frames_received or counts.failed_crc > _MOSTLY * counts.frames_received
    seen = Evidence(
        modem.net,
        "end",
        failing=failing and not modem.protocol.last_refusal,
        decoded=counts.frames_received,
        kept=modem.excerpt.samples() if failing else None,
        network_rate=rate,
        late=status.get("late", 0),
        sent=counts.frames_sent,
    )
    return _conclude(session, status, text, problem, diagnose(seen))
