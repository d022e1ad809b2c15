"""Who may do what: users, tokens, sessions and the throttling of sign-in."""
