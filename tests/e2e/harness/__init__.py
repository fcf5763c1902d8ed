"""What the end-to-end tests share. It signs and checks requests with none of the product's code."""
