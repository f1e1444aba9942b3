package filter

import (
	"testing"

	"github.com/verhulst-go/verhulst/pkg/model"
)

func BenchmarkResample(b *testing.B) {
	const n = 60000 // more than a processor can learn the branches of
	s, _ := NewSwarm(10, n, 1)
	_ = s.Propagate(model.LognormalNoise{Growth: model.Exponential{}, Sigma: 0.1}, 1)
	_, _ = s.Weigh(model.NormalCount{SD: 1}, 11)
	for _, scheme := range []Scheme{Systematic, Stratified, Multinomial} {
		b.Run(scheme.String(), func(b *testing.B) {
			for b.Loop() {
				s.choose(scheme, s.rnd.Float64())
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/particle")
		})
	}
}
