"""What no ordinary sample shows: infinite moments, and faults in remote years."""
