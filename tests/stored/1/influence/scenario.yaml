rounds: 12
population: {size: 8, behaviour: "proud.py:Proud"}
