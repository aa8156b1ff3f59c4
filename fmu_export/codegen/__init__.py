"""From a model's functions, through CasADi's graph, to C."""
