"""The forward-backward sum over abundance paths at each site (thesis equations 15-17)."""

import math
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._models.classic.counts import fill_log_counts
from ecodetect._models.classic.grid import make_grid, node_and_weight, window
from ecodetect._models.classic.guide import Site, find_guide, step_into
from ecodetect._models.classic.transition import Step, fill_chances
from ecodetect._models.vector_math import vector_exp, vector_log

# Rows of the summary, which has a column a year. SURVIVORS are this year's adults who were
# adults last year. Then comes a row for each quantile asked for.
MEAN, SURVIVORS, QUANTILES = range(3)
_NODE, _WEIGHT, _FORWARD, _SMOOTHED = range(4)
_LANES = 8  # Work is padded to whole vector registers.
_NEGLIGIBLE = 14.0  # Log units below the best predecessor of the same node, so safe in any tail.
_MOST_NODES = 4_000_000


class _Lattice(NamedTuple):
    nodes: Floats  # Rows as named above; each year's columns are followed by padding.
    starts: Ints  # The first column of each year.
    sizes: Ints
    bands: Ints  # For each node: its first predecessor, their number, and where its links start.


@subroutine
def _lay_out(site: Site, guide: Floats, below: float, above: float) -> _Lattice:
    """Places the nodes and weighs each by its year's counts. No nodes if there are too many."""
    years = len(site.young)
    table = np.empty((3, years), np.int64)
    firsts, starts, sizes = table[0], table[1], table[2]
    grids, columns = [make_grid(site, guide, year) for year in range(years)], 0
    for year in range(years):
        firsts[year], sizes[year] = window(grids[year], guide, year, below, above)
        starts[year] = columns
        columns += sizes[year] + _LANES
    if columns > _MOST_NODES:
        years = columns = 0
    nodes = np.zeros((4, columns))
    abundance, weight, forward = nodes[_NODE], nodes[_WEIGHT], nodes[_FORWARD]
    for year in range(years):
        grid = grids[year]
        first, stop = starts[year], starts[year] + sizes[year]
        whole_lanes, index = (
            first + _LANES * (sizes[year] // _LANES + 1),
            float(firsts[year] - first),
        )
        for i in range(np.uint64(first), np.uint64(whole_lanes)):
            abundance[i], weight[i] = node_and_weight(grid, index + float(i))
        for column in range(stop, stop + _LANES):
            abundance[column] = abundance[stop - 1]
        fill_log_counts(site, year, abundance, first, whole_lanes, forward)
        for i in range(np.uint64(first), np.uint64(whole_lanes)):
            forward[i] += vector_log(weight[i])
        for column in range(stop, stop + _LANES):
            forward[column] = -math.inf
    return _Lattice(nodes, starts, sizes, np.empty((3, columns), np.int64))


@subroutine
def _with_room(links: Floats, used: int, wanted: int) -> Floats:
    larger = np.empty((2, 2 * wanted))
    for row in range(2):
        for i in range(used):
            larger[row, i] = links[row, i]
    return larger


@subroutine
def _advance(
    lattice: _Lattice, year: int, step: Step, scratch: Floats, links: Floats, used: int
) -> int:
    """One year of the forward pass. Returns the links used, or -1 if they do not fit.

    A link holds the chance of a predecessor given the node, and the survivors along it. The
    likely predecessors form a band that only moves up as the node does.
    """
    nodes, bands = lattice.nodes, lattice.bands
    abundance, forward = nodes[_NODE], nodes[_FORWARD]
    first = last = lattice.starts[year - 1]
    end = first + lattice.sizes[year - 1]
    for column in range(lattice.starts[year], lattice.starts[year] + lattice.sizes[year]):
        best, stop = -math.inf, first
        wanted = first + _LANES * ((last - first + 1) // _LANES + 1)
        while stop < end and (stop == first or scratch[0, stop - 1] >= best - _NEGLIGIBLE):
            wanted = min(wanted, stop + _LANES * ((end - stop - 1) // _LANES + 1))
            fill_chances(abundance, stop, wanted, abundance[column], step, scratch)
            for i in range(np.uint64(stop), np.uint64(wanted)):
                scratch[0, i] += forward[i]
                best = max(best, scratch[0, i])
            stop, wanted = wanted, wanted + _LANES
        if best == -math.inf:
            forward[column], bands[1, column] = -math.inf, 0
            continue
        if used + stop - first > links.shape[1]:
            return -1
        source, target = np.uint64(first), np.uint64(used)
        for k in range(np.uint64(stop - first)):
            links[0, target + k] = vector_exp(scratch[0, source + k] - best)
            links[1, target + k] = scratch[1, source + k]
        last, skipped = stop - 1, 0
        while scratch[0, last] < best - _NEGLIGIBLE:
            last -= 1
        while scratch[0, first + skipped] < best - _NEGLIGIBLE:
            skipped += 1
        first, used = first + skipped, used + skipped
        bands[0, column], bands[1, column], bands[2, column] = first, last - first + 1, used
        total = 0.0
        for link in range(np.uint64(used), np.uint64(used + last - first + 1)):
            total += links[0, link]
        for link in range(np.uint64(used), np.uint64(used + last - first + 1)):
            links[0, link] *= 1.0 / total
        forward[column] += best + math.log(total)
        used += last - first + 1
    return used


@subroutine
def _smooth(lattice: _Lattice, links: Floats, summary: Floats) -> float:
    """The backward pass. Returns the log-likelihood."""
    nodes, bands = lattice.nodes, lattice.bands
    forward, smoothed = nodes[_FORWARD], nodes[_SMOOTHED]
    final = range(lattice.starts[-1], lattice.starts[-1] + lattice.sizes[-1])
    best, total = -math.inf, 0.0
    for column in final:
        best = max(best, forward[column])
    for column in final:
        total += math.exp(forward[column] - best)
    loglik = best + math.log(total)
    for column in final:
        smoothed[column] = math.exp(forward[column] - loglik)
    for year in range(len(lattice.starts) - 1, -1, -1):
        mean = survivors = 0.0
        for column in range(lattice.starts[year], lattice.starts[year] + lattice.sizes[year]):
            chance = smoothed[column]
            mean += chance * nodes[_NODE, column]
            if year > 0 and chance > 1e-18:
                source, link = np.uint64(bands[0, column]), np.uint64(bands[2, column])
                for k in range(np.uint64(bands[1, column])):
                    share = chance * links[0, link + k]
                    smoothed[source + k] += share
                    survivors += share * links[1, link + k]
        summary[MEAN, year], summary[SURVIVORS, year] = mean, survivors
    return loglik


@subroutine
def _mass_beyond(edge: float, inner: float) -> float:
    """What a window leaves out, if the chances keep falling as they do at its edge."""
    if edge < 1e-14:
        return 0.0
    return edge * edge / (inner - edge) if inner > edge else 1.0


@subroutine
def _mass_outside(site: Site, lattice: _Lattice) -> tuple[float, float]:
    smoothed = lattice.nodes[_SMOOTHED]
    below = above = 0.0
    for year in range(len(lattice.starts)):
        first = lattice.starts[year]
        last = first + lattice.sizes[year] - 1
        if lattice.nodes[_NODE, first] > site.fewest[year] + 1e-6:
            below += _mass_beyond(smoothed[first], smoothed[first + 1])
        above += _mass_beyond(smoothed[last], smoothed[last - 1])
    return below, above


@subroutine
def _fill_quantiles(lattice: _Lattice, levels: Floats, summary: Floats) -> None:
    nodes = lattice.nodes
    for year in range(len(lattice.starts)):
        column, passed = lattice.starts[year], 0.0
        for row in range(QUANTILES, QUANTILES + len(levels)):
            level = levels[row - QUANTILES]
            while passed + nodes[_SMOOTHED, column] < level:
                passed += nodes[_SMOOTHED, column]
                column += 1
            within = (level - passed) / nodes[_SMOOTHED, column] - 0.5
            summary[row, year] = nodes[_NODE, column] + within * (nodes[_WEIGHT, column] - 1.0)


@subroutine
def _sum_site(site: Site, levels: Floats, summary: Floats) -> float:
    """Widens the windows until they hold all the likely paths. NaN if they never do."""
    guide = find_guide(site)
    below, above, tolerance = 5.5, 4.5, 2e-5
    links = np.empty((2, 16384))
    for _ in range(14):
        lattice = _lay_out(site, guide, below, above)
        if lattice.nodes.shape[1] == 0:
            break
        # A literal zero would have Numba compile everything below twice.
        scratch, used = np.empty((3, lattice.nodes.shape[1])), int(lattice.starts[0])
        for year in range(1, len(site.young)):
            most = used + lattice.sizes[year] * (min(lattice.sizes[year - 1], 400) + _LANES)
            if most > links.shape[1]:
                links = _with_room(links, used, most)
            used = _advance(lattice, year, step_into(site, year), scratch, links, used)
            if used < 0:
                return math.nan
        loglik = _smooth(lattice, links, summary)
        lost_below, lost_above = _mass_outside(site, lattice)
        if not math.isfinite(loglik):
            lost_below = lost_above = 1.0
        if max(lost_below, lost_above) < tolerance:
            _fill_quantiles(lattice, levels, summary)
            return loglik
        below *= 1.6 if lost_below >= tolerance else 1.0
        above *= 1.7 if lost_above >= tolerance else 1.0
        tolerance = min(3.0 * tolerance, 5e-3)  # A power-law tail costs too much to chase far.
    return math.nan


@kernel
def sum_paths(
    sites: Ints,
    spans: Ints,
    adults: Floats,
    young: Floats,
    fewest: Floats,
    log_rates: Floats,
    alpha: float,
    beta: float,
    levels: Floats,
    loglik: Floats,
    summary: Floats,
) -> None:
    """Fills ``loglik`` (site) and ``summary`` (site x row x year) for the chosen ``sites``.

    ``spans`` gives each site's first year and the one after its last. ``log_rates`` is
    (fecundity, recruit, survival) x site x year. Quantile ``levels`` ascend.
    """
    for index in sites:
        first, stop = spans[index, 0], spans[index, 1]
        site = Site(
            adults[index, first:stop],
            young[index, first:stop],
            fewest[index, first:stop],
            log_rates[0, index, first:stop],
            log_rates[1, index, first:stop],
            log_rates[2, index, first:stop],
            alpha,
            beta,
        )
        loglik[index] = _sum_site(site, levels, summary[index, :, first:stop])
