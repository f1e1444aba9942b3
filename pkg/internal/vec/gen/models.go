package main

import "math"

// defineGrowth follows the laws of package model operation by operation.
func defineGrowth() {
	one := num(1)
	law := func(name, params, formula string, next func(x, r *value) *value) {
		define(name, "dst x", params, "sets dst[i] to "+formula+".", func() { store("dst", next(load("x"), param("r"))) })
	}
	room := func(x *value) *value { return sub(one, div(x, param("k"))) }
	law("Exponential", "r", "x (1 + r)", func(x, r *value) *value { return mul(x, add(one, r)) })
	law("Logistic", "r k", "x (1 + r (1 - x/k))", func(x, r *value) *value { return mul(x, add(one, mul(r, room(x)))) })
	law("Ricker", "r k", "x exp(r (1 - x/k))", func(x, r *value) *value { return mul(x, exp(mul(r, room(x)))) })
	law("BevertonHolt", "r k", "x (1 + r) / (1 + r x/k)", func(x, r *value) *value {
		return div(mul(x, add(one, r)), add(one, div(mul(r, x), param("k"))))
	})
	law("Gompertz", "r k", "x (k/x)^r, for a positive x", func(x, r *value) *value { return mul(x, exp(mul(r, log(div(param("k"), x))))) })
	law("ThetaLogistic", "r k theta", "x (1 + r (1 - (x/k)^theta)), for a positive theta", func(x, r *value) *value {
		return mul(x, add(one, mul(r, sub(one, exp(mul(param("theta"), log(div(x, param("k")))))))))
	})
	law("Allee", "r k s harvest", "x (1 + r (1 - x/k) (x/s - 1) - harvest)", func(x, r *value) *value {
		return mul(x, sub(add(one, mul(mul(r, room(x)), sub(div(x, param("s")), one))), param("harvest")))
	})
}

func defineNoise() {
	zero := num(0)
	define("NormalTransitions", "mean sd x", "sigma", "keeps the next sizes in mean and sets sd to sigma x. Both are 0 where x is.", func() {
		x := load("x")
		store("mean", choose(x, equal, zero, zero, load("mean")))
		store("sd", choose(x, equal, zero, zero, mul(param("sigma"), x)))
	})
	define("LognormalTransitions", "mean sd x", "sigma", "takes the logarithm of the next sizes in mean and sets sd to sigma.\n"+
		"Where x is 0 they are -Inf and 0. It reports whether any x is not.", func() {
		x := load("x")
		report("living", x, unequal, zero)
		store("mean", log(choose(x, equal, zero, zero, greater(zero, load("mean")))))
		store("sd", choose(x, equal, zero, zero, param("sigma")))
	})
	move := func(name, formula string, size func(x, next, z *value) *value) {
		define(name, "next z x", "sigma", "replaces each x but 0 by "+formula+".\nIt reports whether any is then +Inf or NaN.", func() {
			x := load("x")
			x = choose(x, equal, zero, zero, size(x, load("next"), load("z")))
			report("lost", x, beyond, num(math.MaxFloat64))
			store("x", x)
		})
	}
	move("NormalMove", "max(next + sigma x z, 0)", func(x, next, z *value) *value {
		return greater(zero, add(next, mul(mul(param("sigma"), x), z)))
	})
	move("LognormalMove", "max(next, 0) exp(sigma z)", func(_, next, z *value) *value {
		return choose(next, atMost, zero, zero, mul(next, exp(mul(param("sigma"), z))))
	})
}

// ordinary clamps x to the range of vec.Ordinary.
func ordinary(x *value) *value {
	note("clamp to the ordinary range, in which nothing overflows")
	return lesser(greater(x, num(1e-50)), num(1e50))
}

func defineCounts() {
	one := num(1)
	// one count, many sizes
	adder := func(name, params, formula string, logProb func(x *value) *value) {
		define("Add"+name, "dst x", params+" offset", "adds to dst[i] the offset and\n"+formula+
			".\nIt skips each x that is not [Ordinary], and reports whether there was one.", func() {
			x, dst := load("x"), load("dst")
			sum := add(dst, add(logProb(ordinary(x)), param("offset")))
			safe := ordinary(x) // again, for want of a register to keep it in
			report("skipped", safe, unequal, x)
			store("dst", choose(safe, unequal, x, dst, sum))
		})
	}
	// a count for each size
	paired := func(name, params, formula string, logProb func(count, x *value) *value) {
		define(name+"Pairs", "dst counts x", params+" offset", "sets dst[i] to the offset plus\n"+formula+
			".\nIt reports whether any count or x is not [Ordinary], and dst[i] means nothing there.", func() {
			x, count := load("x"), load("counts")
			safeX, safeCount := ordinary(x), ordinary(count)
			report("skipped", safeX, unequal, x)
			report("skipped", safeCount, unequal, count)
			store("dst", add(logProb(safeCount, safeX), param("offset")))
		})
	}
	both := func(name, formula string, logProb func(count, x *value) *value) {
		adder(name, "count precision", formula, func(x *value) *value { return logProb(param("count"), x) })
		paired(name, "precision", formula, logProb)
	}
	both("Gamma", "a (ln d - d + 1) - ln d - S(a), where a = precision x², d = count/x, and S is the error of Stirling's formula",
		func(count, x *value) *value {
			d := div(count, x)
			logD, shape := logNormal(d), mul(mul(x, x), param("precision"))
			return sub(sub(mul(shape, sub(logD, sub(d, one))), logD), stirlingError(shape))
		})
	bell := func(d *value) *value { return mul(mul(d, d), mul(param("precision"), num(-0.5))) }
	both("Normal", "-precision (count - x)² / 2", func(count, x *value) *value { return bell(sub(count, x)) })
	lognormal := func(count, x *value) *value { return bell(logNormal(div(count, x))) }
	adder("Lognormal", "count precision", "-precision ln²(count/x) / 2", func(x *value) *value { return lognormal(param("count"), x) })
	paired("Lognormal", "precision", "-precision ln²(count/x) / 2 - ln count", func(count, x *value) *value {
		return sub(lognormal(count, x), logNormal(count))
	})
	adder("Poisson", "count", "count (ln d - d + 1), where d = x/count, or -x for a count of 0", func(x *value) *value {
		count := param("count")
		d := div(x, greater(count, one))
		return choose(count, equal, num(0), sub(num(0), x), mul(count, sub(logNormal(d), sub(d, one))))
	})
	adder("NegativeBinomial", "count k", "-k ln(1 + x/k) - count ln(1 + k/x)", func(x *value) *value {
		count, k := param("count"), param("k")
		return sub(num(0), fma(k, log1p(div(x, k)), mul(count, log1p(div(k, x)))))
	})
	adder("Binomial", "count miss logMiss", "ln(n! / m!) + m logMiss + ln(f + (1 - f) m / (n miss)), or -Inf if m is negative,\n"+
		"where n = ⌊x⌋ + 1, f = x - ⌊x⌋ and m = n - count", func(x *value) *value {
		count, whole := param("count"), floor(x)
		part, n := sub(x, whole), add(whole, one)
		missed := greater(sub(n, count), num(0))
		mix := add(part, div(mul(sub(one, part), missed), mul(n, param("miss"))))
		sum := fma(missed, param("logMiss"), log(choose(n, less, count, num(0), mix)))
		note("ln(Γ(k + count) / Γ(k)), with the large terms cancelled")
		k := add(missed, one)
		sum = sub(fma(log1p(div(count, k)), sub(k, num(0.5)), sum), stirlingError(k))
		top := add(k, count)
		return add(fma(sub(logNormal(top), one), count, sum), stirlingError(top))
	})
}
