"""The linear step, which knows the pilots and nothing of paths."""
