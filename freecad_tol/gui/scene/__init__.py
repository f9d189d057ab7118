"""What the workbench shows in the 3D view, with Coin. Nothing here reads a document."""
