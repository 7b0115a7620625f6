"""An individual: a SimPy process that learns about others only through messages.

This is the place to start reading the model. `compiled/phases.py` plays the same phases, under the
same names, for everyone at once.
"""

from followship.actors.barrier import Barrier, Process
from followship.actors.decisions import Decisions
from followship.actors.mailbox import Mailbox
from followship.common.compiling import interpreted
from followship.model.mind import Mind
from followship.model.parameters.scenario_keys import RuleFlags
from followship.model.rules import earned
from followship.protocol.table import Phase

_earned = interpreted(earned)


class Individual:
    """One member of the group, with a method for each step that it takes in a round.

    `mind` holds what the individual knows, `decisions` asks its behaviour what to do, and `mail`
    sends and reads its messages.
    """

    def __init__(self, mind: Mind, decisions: Decisions, mail: Mailbox, rules: RuleFlags) -> None:
        self.mind, self.decisions, self.mail, self.rules = mind, decisions, mail, rules

    def run(self, barrier: Barrier) -> Process:
        """Play round after round. Each `yield` waits until a phase's messages have arrived."""
        signal, nomination, acceptance, backups, backup_acceptance, propagation, _, feedback = Phase
        while True:
            yield barrier.end_of[signal]
            if not self.mail.read_signal():
                # An empty seat waits through each phase too, so that SimPy keeps the seats' order.
                for phase in [*Phase][1:] if self.mind.round else ():
                    yield barrier.end_of[phase]
                continue
            for peer in self.mail.newcomers:
                self.decisions.notify("peer_replaced", peer)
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
        """Rank the peers, and ask the best ones for advice. The other nominees are backups."""
        self.nominees = self.decisions.nominate()
        self.asked = self.nominees[: None if self.rules.backups_at_once else self.mind.quota]
        self.mail.ask(self.asked)

    def accept(self) -> None:
        """Accept as many requests for advice as my capacity allows, and reject the others."""
        if askers := self.mail.read_requests():
            room = self.mind.capacity - len(self.mail.followers)
            chosen = self.decisions.accept(self.mind.order_askers(askers), room)
            self.mail.reply(askers, chosen, self.decisions.note_writer)

    def ask_backups(self) -> None:
        """Ask a backup adviser for each request that was rejected, or had no reply in time."""
        willing, quota = self.mail.read_replies(), self.mind.quota
        self.read_notes()
        if self.rules.backups_for_shortfall and (shortfall := len(self.asked) - len(willing)):
            self.asked += (backups := self.nominees[quota : quota + shortfall])
            self.mail.ask(backups)
        elif self.rules.backups_at_once:  # The backups were asked already, so keep only the best.
            self.mail.withdraw([peer for peer in self.asked if peer in willing][quota:])

    def propagate(self) -> None:
        """Send an opinion to each follower. In the paper, the opinion is last round's answer."""
        self.mail.read_replies()
        self.read_notes()
        self.mind.requests_sent = len(self.asked)
        self.mail.advise(self.decisions.tell, self.decisions.note_writer)

    def decide(self) -> None:
        """Weigh my own guess and my advisers' opinions, and send my answer to the environment."""
        self.opinions = self.mail.read_opinions(self.asked)
        self.read_notes()
        self.mind.answer = self.decisions.vote(self.opinions)
        self.mail.answer()

    def learn(self) -> None:
        """Read the true state, and update my trust in each adviser and my own score."""
        self.mail.read_state()
        mind, opinions, needs_answer = self.mind, self.opinions, self.rules.credit_needs_answer
        own = mind.credit(mind.answer)
        for peer in self.asked:
            if peer in opinions:
                right = _earned(mind.credit(opinions[peer]), own, needs_answer)
                self.decisions.update_trust(peer, right)
            elif self.rules.refusals_count and peer in self.mail.refusers:
                self.decisions.update_trust(peer, 0.0 if mind.is_graded else False)
        mind.end_round(tuple(opinions), tuple(self.mail.followers))

    def read_notes(self) -> None:
        """Show my behaviour the notes that have arrived, in the order in which I asked."""
        if notes := self.mail.notes:
            for peer in filter(notes.__contains__, self.asked):
                self.decisions.notify("read_note", peer, notes.pop(peer))
