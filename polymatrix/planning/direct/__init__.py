"""The direct algorithms as steps: those that an operation can offer, and the choice among them."""
