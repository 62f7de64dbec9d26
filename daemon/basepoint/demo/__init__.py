"""An embedded broker and a simulated plant."""
