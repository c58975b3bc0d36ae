"""What each name refers to, settled before anything is evaluated."""
