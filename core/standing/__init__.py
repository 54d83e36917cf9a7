"""What makes a poll cost what changed: answers that are kept, and windows that stand."""
