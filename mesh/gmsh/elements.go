package gmsh

// An element is a point, a line or a cell, with its corners only.
type element struct {
	at      int      // its offset in the file
	corners [4]int32 // indices of nodes
	origin
}

// An origin says what an element belongs to.
type origin struct {
	entity int32
	group  int32 // its physical group in format 2, or 0
	shape
}

// A shape is an element type of dimension at most 2.
type shape struct {
	size  uint8 // the number of corners
	nodes uint8
}

func (s shape) dimension() int { return min(int(s.size)-1, 2) }

// shapes is indexed by Gmsh's element type.
var shapes = [...]shape{
	15: {1, 1},
	1:  {2, 2}, 8: {2, 3}, 26: {2, 4}, 27: {2, 5}, 28: {2, 6}, 62: {2, 7}, 63: {2, 8}, 64: {2, 9}, 65: {2, 10}, 66: {2, 11},
	2: {3, 3}, 9: {3, 6}, 21: {3, 10}, 23: {3, 15}, 25: {3, 21}, 42: {3, 28}, 43: {3, 36}, 44: {3, 45}, 45: {3, 55}, 46: {3, 66},
	3: {4, 4}, 10: {4, 9}, 36: {4, 16}, 37: {4, 25}, 38: {4, 36}, 47: {4, 49}, 48: {4, 64}, 49: {4, 81}, 50: {4, 100}, 51: {4, 121},
	// Without inner nodes:
	20: {3, 9}, 22: {3, 12}, 24: {3, 15}, 52: {3, 18}, 53: {3, 21}, 54: {3, 24}, 55: {3, 27}, 56: {3, 30},
	16: {4, 8}, 39: {4, 12}, 40: {4, 16}, 41: {4, 20}, 57: {4, 24}, 58: {4, 28}, 59: {4, 32}, 60: {4, 36}, 61: {4, 40},
}

// shape reads an element type. After a flaw it gives a point.
func (c *cursor) shape() shape {
	t := c.int()
	if uint64(t) < uint64(len(shapes)) && shapes[t].size > 0 {
		return shapes[t]
	}
	for _, volumes := range [][2]int64{{4, 7}, {11, 14}, {17, 19}, {29, 33}, {71, 75}, {79, 83}, {90, 132}, {137, 137}} {
		if volumes[0] <= t && t <= volumes[1] {
			c.fail("the mesh is 3-D: it has volume cells (element type %d), and only plane meshes are supported", t)
		}
	}
	c.fail("element type %d is not supported", t)
	return shapes[15]
}

// corners reads the nodes of e, whose shape is known.
func (r *reader) corners(c *cursor, e *element) {
	for k := range e.nodes {
		tag := r.number(c)
		if k < e.size {
			if e.corners[k] = r.nodes.find(tag); e.corners[k] < 0 {
				c.fail("an element has the node %d, which no $Nodes section before it lists", tag)
			}
		}
	}
	c.endRecord()
}

// number reads the tag of a node or an element.
func (r *reader) number(c *cursor) int64 {
	switch {
	case c.order == nil:
		return c.whole()
	case r.layout == format41:
		return c.size()
	}
	return c.int()
}

// addElements makes room for n more elements, and returns it.
func (r *reader) addElements(n int) []element {
	r.elements = extend(r.elements, n)
	return r.elements[len(r.elements)-n:]
}
