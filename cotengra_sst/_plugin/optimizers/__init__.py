"""What is registered with cotengra."""
