"""Sato-Tate statistics: classes at a point, scans over many points, and modular forms."""
