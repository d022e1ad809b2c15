"""Every alarm condition: when it holds, its priority and its words."""
