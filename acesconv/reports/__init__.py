"""Results for people and for programs: text, JSON, JUnit XML, HTML pages and plots."""
