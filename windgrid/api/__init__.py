"""The public interface: `build`, `Layout` and `Network`."""
