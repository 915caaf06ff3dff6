"""The price of each reduction: whether its structure is worth seeking, and the step that uses it."""
