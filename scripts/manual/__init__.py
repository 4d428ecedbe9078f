# SPDX-License-Identifier: GPL-3.0-or-later
"""The writers of the manual's generated sections. Each returns Markdown."""
