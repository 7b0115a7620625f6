"""An individual: a SimPy process that learns of others only through messages.

`compiled/phases.py` plays the same phases, under the same names, for everyone at once.
"""

from followship.actors.barrier import Barrier, Process
from followship.actors.decisions import Decisions
from followship.actors.mailbox import Mailbox
from followship.model.mind import Mind
from followship.model.parameters.scenario_keys import Rules
from followship.protocol.table import Phase


class Individual:
    def __init__(self, mind: Mind, decisions: Decisions, mail: Mailbox, rules: Rules) -> None:
        self.mind, self.decisions, self.mail = mind, decisions, mail
        self.backups, self.refusals = rules.backups, rules.refusals

    def live(self, barrier: Barrier) -> Process:
        signal, nomination, acceptance, backups, backup_acceptance, propagation, _, feedback = Phase
        while True:
            yield barrier.end_of[signal]
            if not self.mail.read_signal(self.decisions.peer_replaced):
                for phase in [*Phase][1:] if self.mind.round else ():
                    yield barrier.end_of[phase]  # an empty seat keeps its place in the queue
                continue
            self.nominate()
            yield barrier.end_of[nomination]
            self.accept()
            yield barrier.end_of[acceptance]
            self.ask_backups()
            yield barrier.end_of[backups]
            self.accept()
            yield barrier.end_of[backup_acceptance]
            self.propagate()
            yield barrier.end_of[propagation]
            self.decide()
            yield barrier.end_of[feedback]
            self.learn()

    def nominate(self) -> None:
        self.nominees = self.decisions.nominate()
        self.asked = self.nominees[: None if self.backups == "at_once" else self.mind.quota]
        self.mail.ask(self.asked)

    def accept(self) -> None:
        if askers := self.mail.read_requests():
            room = self.mind.capacity - len(self.mail.followers)
            chosen = self.decisions.accept(self.mind.line_up(askers), room)
            self.mail.reply(askers, chosen, self.decisions.attaches)

    def ask_backups(self) -> None:
        """Silence, when messages are lost or late, counts as a rejection."""
        willing, quota = self.mail.read_replies(), self.mind.quota
        self.read_notes()
        if self.backups == "shortfall" and (shortfall := len(self.asked) - len(willing)):
            self.asked += (backups := self.nominees[quota : quota + shortfall])
            self.mail.ask(backups)
        elif self.backups == "at_once":
            self.mail.withdraw([peer for peer in self.asked if peer in willing][quota:])

    def propagate(self) -> None:
        self.mail.read_replies()
        self.read_notes()
        self.mind.asked = len(self.asked)
        self.mail.advise(self.decisions.tell, self.decisions.attaches)

    def decide(self) -> None:
        self.heard = self.mail.read_opinions(self.asked)
        self.read_notes()
        self.mind.answer = self.decisions.vote(self.heard)
        self.mail.answer()

    def learn(self) -> None:
        self.mail.read_state()
        for peer in self.asked:
            if peer in self.heard:
                self.decisions.count(peer, self.mind.credits(self.heard[peer]))
            elif self.refusals == "counted" and peer in self.mail.refusers:
                self.decisions.count(peer, False)
        self.mind.end_round(tuple(self.heard), tuple(self.mail.followers))

    def read_notes(self) -> None:
        if notes := self.mail.notes:
            for peer in filter(notes.__contains__, self.asked):
                self.decisions.read_note(peer, notes.pop(peer))
