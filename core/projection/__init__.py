"""The graph projected onto one side: pairs that share neighbours, tested against chance."""
