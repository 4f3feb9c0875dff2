"""One folder for each provider: its adapter, its failure codes and its simulator."""
