rounds: 150
population: {size: 10}
events: [{round: 30, remove_leaders: 2}, {round: 61, remove_leaders: 1}]
