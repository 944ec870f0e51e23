def optimize_components(job, found):
    return found
