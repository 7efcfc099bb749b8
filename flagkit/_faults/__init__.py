"""What does each fault do, and which sets of them fail?"""
