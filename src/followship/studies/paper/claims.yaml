# The checkable claims of Nepusz and Vicsek (2013), each with the criterion that it must meet.
#
# A claim holds if our estimate lies between `low` and `high`. With `clearly`, it must do so by
# two standard errors. Where the paper has only words, the bounds are our reading of them.
# Measures are taken in the last round unless the claim says otherwise.

table2:   # the paper's own mean ± SD
  - {id: prison-degree, says: "Prison: mean degree", paper: 2.617, sd: 0.14}
  - {id: prison-grc, says: "Prison: GRC", paper: 0.181, sd: 0.11}
  - {id: liskaland-degree, says: "Liskaland: mean degree", paper: 2.060, sd: 0.10}
  - {id: liskaland-grc, says: "Liskaland: GRC", paper: 0.288, sd: 0.09}
  - {id: yeast-degree, says: "Yeast: mean degree", paper: 1.672, sd: 0.11}
  - {id: yeast-grc, says: "Yeast: GRC", paper: 0.158, sd: 0.07}
  - {id: celegans-degree, says: "C. elegans: mean degree", paper: 2.570, sd: 0.18}
  - {id: celegans-grc, says: "C. elegans: GRC", paper: 0.095, sd: 0.02}

figure2:   # without noise, except for the last two
  - {id: pareto-improves, says: "Pareto: improvement", paper: well over 100%, low: 1.2}
  - {id: constant-does-not, says: "Constant: improvement", paper: none, low: -0.05, high: 0.05}
  - {id: grc-grows, says: "Pareto: GRC gained since round 1", paper: grows, low: 0, clearly: true}
  - {id: forward-arcs, says: "Pareto: normalised forward arcs", paper: above chance, low: 0,
     clearly: true}
  - {id: fat-tails-rank, says: "GRC, Pareto less constant", paper: higher, low: 0, clearly: true}
  - {id: pareto-one-leader, says: "Pareto: largest following", paper: vast majority, low: 0.75}
  - {id: lognormal-one-leader, says: "Log-normal: largest following", paper: vast majority,
     low: 0.75}
  - {id: constant-many-leaders, says: "Constant: largest following", paper: many leaders,
     high: 0.5}
  - {id: normal-many-leaders, says: "Normal: largest following", paper: many leaders, high: 0.5}
  - {id: pareto-tolerant, says: "Improvement kept at 40% noise, Pareto less normal",
     paper: more tolerant, low: 0, clearly: true}
  - {id: lognormal-tolerant, says: "Improvement kept at 40% noise, log-normal less normal",
     paper: more tolerant, low: 0, clearly: true}

figure3:
  - {id: figure3-arcs, says: "Arcs among 73", paper: 142, sd: 14.2}   # within a tenth
  - {id: figure3-levels, says: "Levels among 73", paper: multi-level, low: 3}

figure4:   # t counts as in the figure: noise is on from t = 500 to t = 3500
  - {id: noise-fall, says: "Improvement at t=750 over t=500", paper: sharp fall, high: 0.9}
  - {id: noise-adapts, says: "Improvement gained from t=750 to 3500", paper: gradual rise,
     low: 0, clearly: true}
  - {id: noise-recovery, says: "Improvement gained from t=500 to 4000", paper: ends higher,
     low: 0, clearly: true}
  - {id: noise-grc, says: "GRC gained from t=3500 to 4000", paper: sharp rise, low: 0,
     clearly: true}
  - {id: noise-forward, says: "Forward arcs gained from t=3500 to 4000", paper: sharp rise,
     low: 0, clearly: true}
  - {id: noise-diversity, says: "SD of trust gained from t=500 to 4000", paper: more diverse,
     low: 0, clearly: true}

# A trial has a multi-level hierarchy if its GRC is at least 0.3 and it has three levels or more.
# An assumption is needed if removing it at least halves the share of such trials.
assumptions:
  - {id: hierarchy-emerges, says: "Share of trials with a hierarchy", paper: emerges, low: 0.5}
  - {id: needs-change, says: "Hierarchies left in a fixed environment", paper: lost, high: 0.5}
  - {id: needs-diversity, says: "Hierarchies left with equal abilities", paper: lost, high: 0.5}
  - {id: needs-trust, says: "Hierarchies left when asking at random", paper: lost, high: 0.5}
  - {id: needs-capacity, says: "Hierarchies left with no capacity limit", paper: lost, high: 0.5}

videos:
  - {id: converge-improves, says: "Video 1: improvement", paper: better than alone, low: 0,
     clearly: true}
  - {id: anneal-improves, says: "Video 2: improvement gained by annealing", paper: ends higher,
     low: 0, clearly: true}
