class Lanes: ...


def lanes_for(*a):
    return None
