"""The way from paths and pipes to bytes, lines and cells, whatever a cell may mean."""
