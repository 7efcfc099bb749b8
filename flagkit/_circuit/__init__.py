"""What does this file say? Circuits, codes and their segments."""
