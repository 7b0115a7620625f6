rounds: 8
environment: {states: 21, world: estimates}
population: {size: 5, groups: [{count: 3, behaviour: averaging}]}
measures: {spread: "mine.py:spread"}
events:
  - {round: 3, remove: [1]}
  - {round: 5, replace: [{seat: 1, name: Ana}], change: [{seat: 4, behaviour: liar}]}
