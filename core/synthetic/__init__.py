"""Generated logs: a demo, the paper's power-law graphs and an edit network."""
