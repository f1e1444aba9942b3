package sampler

import (
	"math"
	"math/rand/v2"

	"github.com/verhulst-go/verhulst/pkg/rng"
)

var usualIndependence = Settings{Warmup: 50, Draws: 1500}

// independence runs chains that propose from an approximation. If they mix badly, they have found a corner that it
// missed. That run then counts as warm-up: the approximation is mended, and new chains start afresh.
func (j *job) independence(method string, t Target, a *approximation) (*Draws, error) {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		q, jumpers := a.proposal(), make([]*jumper, j.Chains)
		jumps, walking := int(math.Ceil(min(0.35/a.efficiency, 3)))*attempt, min(max(1.5-3*a.efficiency, 0.1), 1)
		if a.patched {
			walking = max(walking, 0.6)
		}
		d, err := j.run(method, func(chain int, rnd *rand.Rand) (kernel, error) {
			f := t.density(j.space, rnd)
			at, err := j.start(chain, 1, f, rnd)
			if err != nil {
				return nil, err
			}
			logQ := q.logProb(at.u)
			jumpers[chain] = &jumper{walker{j.space, f, rnd, at}, q, jumps, walking, logQ, at, at.logProb - logQ}
			return jumpers[chain], nil
		})
		if err != nil {
			return nil, err
		}
		if d.LogEvidence = a.logEvidence; attempt == attempts || t.Estimate != nil || !mixedBadly(d) {
			return d, nil
		}
		for _, k := range jumpers {
			a.patch(k.stickiest)
		}
		if err := a.refine(4); err != nil {
			return nil, err
		}
		j.seed = rng.Split(j.seed, -4)
	}
}

// mixedBadly reports a run that is long enough to judge, and has under an eighth of its draws effective.
func mixedBadly(d *Draws) bool {
	n := float64(len(d.Chains) * len(d.Chains[0].Values))
	for _, name := range d.Names {
		if s := d.Summary(name); n >= 1000 && !(min(s.ESSBulk, s.ESSTail) >= n/8) {
			return true
		}
	}
	return false
}

// A jumper proposes from a mixture, wherever it stands, and now and then takes a short step.
type jumper struct {
	walker
	q       mixture
	jumps   int     // in each iteration
	walking float64 // the probability of a step after each jump
	logQ    float64 // of the present point

	stickiest point   // the visited point at which the posterior most exceeds q
	excess    float64 // the logarithm of their ratio there
}

func (k *jumper) advance(int) (acceptance float64, _ error) {
	for range k.jumps {
		u := k.q.draw(k.rnd)
		logQ := k.q.logProb(u)
		acceptance += k.move(u, logQ, k.logQ-logQ) / float64(k.jumps)
		if k.rnd.Float64() < k.walking {
			// The step has the shape of a component that covers this place, which the way back must pick too.
			s := k.q.pickNear(k.u, k.logQ, k.rnd)
			u = s.shape.step(k.u, (0.7+1.5*k.rnd.Float64())/math.Sqrt(float64(len(u))), k.rnd)
			logQ = k.q.logProb(u)
			k.move(u, logQ, s.logProb(u)-logQ-s.logProb(k.u)+k.logQ)
		}
	}
	return acceptance, nil
}

func (k *jumper) move(u []float64, logQ, logBias float64) float64 {
	_, acceptance, moved := k.try(u, logBias)
	if moved {
		k.logQ = logQ
		if excess := k.logProb - logQ; excess > k.excess {
			k.stickiest, k.excess = k.point, excess
		}
	}
	return acceptance
}
