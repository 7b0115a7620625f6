rounds: 12
noise: 20%
environment: {world: "mine.py:Retirement"}
population: {table: people.csv, contacts: advice.csv, behaviour: "mine.py:Candid"}
events: [{round: 8, set: {delivery.loss: 10%}}]
measures: {spread: "mine.py:spread"}
trials: 2
every: 6
vary: {environment.world.parameters.every: [5, 3]}
