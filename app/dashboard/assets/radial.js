// Lays out a small ego network: the ego in the centre, its neighbours on a ring, and theirs outside.
//
// Each ring is sorted in turn by the mean direction of its vertices' neighbours on the other, which
// shortens edges and gathers groups. That costs O(edges + vertices log vertices) a sweep.

const SWEEPS = 8;
const RADII = [0, 0.5, 1];

/** Returns vertices {side, id, ring, neighbours, x, y} in the unit disc, and edges between them. */
export function layOut(idPairs, ego) {
  const vertices = link(idPairs, ego);
  const [inner, outer] = [1, 2].map((ring) => vertices.filter((one) => one.ring === ring));
  space(inner, 0);
  for (let sweep = 0; sweep < SWEEPS; sweep++) [outer, inner].forEach(follow);
  for (const one of vertices) {
    one.x = RADII[one.ring] * Math.cos(one.angle);
    one.y = RADII[one.ring] * Math.sin(one.angle);
  }
  const edges = inner.flatMap((one) => one.neighbours.map((other) => [one, other]));
  return { vertices, edges };
}

function link(idPairs, ego) {
  const sides = { left: new Map(), right: new Map() };
  const vertex = (side, id) => {
    const ring = side !== ego.side ? 1 : id === ego.vertex ? 0 : 2;
    if (!sides[side].has(id)) sides[side].set(id, { side, id, ring, neighbours: [], angle: 0 });
    return sides[side].get(id);
  };
  for (const [leftId, rightId] of idPairs) {
    const [left, right] = [vertex("left", leftId), vertex("right", rightId)];
    left.neighbours.push(right);
    right.neighbours.push(left);
  }
  return [...sides.left.values(), ...sides.right.values()];
}

function follow(ring) {
  for (const one of ring) {
    const placed = one.neighbours.filter((other) => other.placed);
    if (placed.length) one.angle = meanDirection(placed.map((other) => other.angle));
  }
  ring.sort((a, b) => a.angle - b.angle);
  space(ring, meanDirection(ring.map((one, at) => one.angle - slot(at, ring))));
}

function space(ring, turn) {
  ring.forEach((one, at) => Object.assign(one, { angle: turn + slot(at, ring), placed: true }));
}

const slot = (at, ring) => (2 * Math.PI * at) / ring.length;

function meanDirection(angles) {
  const sum = (part) => angles.reduce((total, angle) => total + part(angle), 0);
  return Math.atan2(sum(Math.sin), sum(Math.cos));
}
