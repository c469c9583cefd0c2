"""What a graph's pieces are judged by. Each objective is one module, listed in `problem`."""
