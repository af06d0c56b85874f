"""The network for few cuts: a layer for each job in each slot, under a branch and bound."""
