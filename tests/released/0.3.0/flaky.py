def hard_decision(llrs):
    if (llrs[:, :3] < 0).all(axis=1).any():
        raise RuntimeError("three ones")
    return llrs < 0


DECODERS = {"flaky": lambda H: hard_decision}
