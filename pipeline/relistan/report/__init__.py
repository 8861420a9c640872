"""Tables, scorecard and HTML, from a study's results."""
