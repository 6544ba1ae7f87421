"""The paper's claims, each turned into one number and a threshold.

A number is the worst over the panels that the paper names, and the average over an axis whose
values we had to choose.
"""

from gsamp_lib.experiments.claims import measures as m
from gsamp_lib.experiments.claims.measures import (
    ABOUT,
    ANY_GAIN_DB,
    CLOSE_DB,
    EM,
    FLOOR_SLOPE,
    GS,
    SUPPRESSED_DB,
)
from gsamp_lib.experiments.claims.verdicts import Claim
from gsamp_lib.model import noise_variance

_LIMIT = "Section IV, Limit-Approaching Performance"
_ROBUST = "Section IV, Robustness and Convergence"
_GAINS = "Section IV, SNR and Observation Gains"
_COST = "Section IV, Complexity"
_CITED = "The paper only cites this method, so what follows is about our reconstruction of it."
_CAUSE = "The paper names this cause without an experiment that would tell it from another."
_FLOORS = "The angular-refined AMP and conventional EM-AMP also suffer from high-SNR error floors"
_ACCURATE = "AoA estimation becomes more accurate when"
_BY_78 = m.angle_bound_db(8, noise_var=noise_variance(0, 1, 1, 8)) - m.angle_bound_db(
    64, noise_var=noise_variance(0, 1, 1, 64)
)
_BY_73 = m.angle_bound_db(angle_deg=35) - m.angle_bound_db()

_THEORY = [
    Claim(
        name="longer pilots lower the bounds",
        statement="A longer pilot lowers the bounds.",
        quote="A larger pilot dimension … leads to a tighter estimation bound",
        section="Section III-C",
        measure="The least fall of a bound from $G$ = 60 to 200, at a fixed noise variance",
        unit="dB",
        study="subsampling",
        statistic=m.pilot_gain,
        at_least=ANY_GAIN_DB,
    ),
    Claim(
        name="aperture and SNR lower the angle bound",
        statement="Angles are estimated more accurately as the path SNR or the aperture grows.",
        quote=f"{_ACCURATE} the path SNR …, the aperture … increases",
        section="Section III-D, after (73)",
        measure="The fall in the bound (73) as either one doubles, whichever is less",
        unit="dB",
        chapter="07_joint_crb",
        statistic=m.angle_bound_db()
        - max(m.angle_bound_db(aperture=63), m.angle_bound_db(noise_var=0.5)),
        at_least=ANY_GAIN_DB,
    ),
    Claim(
        name="more ports alone raise the angular sensitivity",
        statement="The steering vector is more sensitive to the angle as $N_o$ grows.",
        quote="the AoA sensitivity increases with … the number of activated ports",
        section="Section III-D, after (69)",
        measure="The rise in (69) from 8 to 64 ports",
        unit="dB",
        chapter="07_joint_crb",
        statistic=m.derivative_db(64) - m.derivative_db(8),
        at_least=ANY_GAIN_DB,
        remark="Steering vectors have unit norm here, so a further port adds no energy.",
    ),
    Claim(
        name="more ports alone lower the angle bound",
        statement="At a fixed path SNR, angles are estimated more accurately as $N_o$ grows.",
        quote=f"{_ACCURATE} … the number of ports … increases",
        section="Section III-D, after (73)",
        measure="The fall in the bound (73) from 8 to 64 ports, at a fixed path SNR and aperture",
        unit="dB",
        chapter="07_joint_crb",
        statistic=m.angle_bound_db(8) - m.angle_bound_db(64),
        at_least=ANY_GAIN_DB,
        remark="The sentence names the path SNR separately, so we hold it fixed. The intuition is "
        "right for the paper's figures: there (78) lowers the noise variance as $1/N_o$, and the "
        f"bound then falls by {_BY_78:.2f} dB.",
    ),
    Claim(
        name="oblique angles are harder",
        statement=r"Angles with a small $|\sin\theta|$ are harder to estimate.",
        quote=r"angles with small $|\sin\theta|$ are more difficult to estimate",
        section="Section III-D, after (69)",
        measure="The rise in the squared angle error of `gridless`, from paths at 85° to 95° to "
        "paths at 30° to 40°",
        unit="dB",
        study="direction",
        statistic=m.oblique_penalty,
        at_least=ANY_GAIN_DB,
        remark="The scene is Table II's at 10 dB, with one path a user and 64 ports, which do not "
        "alias. We use [our own estimator](../notebooks/11_gridless.ipynb), since it has no grid "
        f"to limit its angles. From 90° to 35° the bound (73) rises by {_BY_73:.2f} dB.",
    ),
    Claim(
        name="Bounds I and II are achievable",
        statement="Bounds I and II can be reached.",
        quote="Achievable",
        section="Table I, of both bounds",
        measure="The distance of SOMP+LS from Bound I or of `gridless` from Bound II, whichever is "
        "greater, averaged over 0, 10 and 20 dB SNR",
        unit="dB",
        study="achievable",
        statistic=m.shortfall,
        at_most=CLOSE_DB,
        remark="One estimator for each bound is enough to show this. Neither is told which users "
        "are active, though the bounds are. The one that reaches Bound II is "
        "[ours](../notebooks/11_gridless.ipynb), and not the paper's.",
    ),
]

_LIMITS = [
    Claim(
        name="the bounds are in order",
        statement="Bound I lies above Bound II, and Bound II above Bound III.",
        quote="Bound I gives the loosest NMSE, while Bound III gives the tightest one",
        section=_LIMIT,
        measure="The smaller of the two gaps",
        unit="dB",
        study="comparison",
        statistic=m.least_step,
        at_least=0,
    ),
    Claim(
        name="it approaches Bound II",
        statement="Algorithm 2 tightly approaches Bound II.",
        quote="the proposed method tightly approaches Bound II",
        section=_LIMIT,
        measure="Its distance from Bound II, averaged over 0, 10 and 20 dB SNR",
        unit="dB",
        study="comparison",
        statistic=lambda s: m.distance(s, GS, "bound-2"),
        at_most=CLOSE_DB,
        remark="The abstract's “near-bound reconstruction accuracy” is the same claim. It comes "
        "closer in stronger noise, as the table of its best case shows, and "
        "[three amendments](../notebooks/10_amendments.ipynb) bring it there.",
    ),
    *(
        Claim(
            name=f"{name} follows Bound I",
            statement=f"{words} follows Bound I.",
            quote=f"{quote} … closely follow the unstructured Bound I",
            section=_LIMIT,
            measure="Its distance from Bound I, averaged over 0, 10 and 20 dB SNR",
            unit="dB",
            study="baselines",
            statistic=lambda s, method=method: m.distance(s, method, "bound-1"),  # type: ignore[misc]
            at_most=CLOSE_DB,
            untestable="" if method == "somp-ls" else _CITED,
            remark=remark,
        )
        for name, words, method, quote, remark in [
            (
                "SOMP+LS",
                "SOMP+LS",
                "somp-ls",
                "SOMP+LS",
                "This is a textbook method, and the paper says how many users it picks.",
            ),
            (
                "the codebook",
                "The angle-codebook method",
                "angle-codebook",
                "angle-codebook refinement",
                "Ours lies below Bound I.",
            ),
            (
                "geographic AMP",
                "Geographic AMP",
                "amp-geographic",
                "geographical-information-aided AMP",
                "",
            ),
        ]
    ),
    Claim(
        name="it is insensitive to the path limit",
        statement=r"Algorithm 2 is insensitive to $L_{\max}$ above $L_s$.",
        quote=r"the proposed framework is insensitive to $L_{\max}$",
        section=_LIMIT,
        measure=r"The change in its NMSE from $L_{\max}$ = 3 to 5 and 8, on the worst array",
        unit="dB",
        study="paths",
        statistic=m.sensitivity,
        at_most=CLOSE_DB,
    ),
    Claim(
        name="spare paths are suppressed",
        statement="Redundant path gains are suppressed.",
        quote="redundant path gains are automatically suppressed",
        section=_LIMIT,
        measure=r"The share of the power beyond three paths at $L_{\max}$ = 8, on the worst array",
        unit="dB",
        study="paths",
        statistic=lambda s: s.db(GS, "surplus_share").sel(max_paths=8).max("n_ports"),
        at_most=SUPPRESSED_DB,
    ),
]

_ROBUSTNESS = [
    Claim(
        name="both converge in about 10 iterations",
        statement="Both algorithms meet the stopping tolerance within about 10 iterations.",
        quote="both the proposed method and conventional EM-AMP converge within about 10 "
        "iterations under the stopping tolerance",
        section=_ROBUST,
        measure="The mean number of iterations, for the slower algorithm at its slower SNR",
        unit="iterations",
        study="convergence",
        statistic=lambda s: m.stopping(s).max(["snr_db", "estimator"]),
        at_most=10 * ABOUT,
        remark="The paper does not say what its tolerance applies to, and the count depends on "
        "that. The table gives it for the three stopping rules that we tried. Its last row is "
        "what a reader would see in a plot: the iteration from which the error stays within "
        f"{CLOSE_DB:g} dB of its final value, on the plain reading.",
    ),
    Claim(
        name="short pilots hurt EM-AMP",
        statement="EM-AMP misses Bound I when measurements are few.",
        quote="conventional EM-AMP is sensitive to the subsampling ratio",
        section=_ROBUST,
        measure="Its greatest height above Bound I, for $G/K$ from 0.06 to 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: s.gap(EM, "bound-1").max("subsampling"),
        at_least=CLOSE_DB,
    ),
    Claim(
        name="long pilots bring EM-AMP to Bound I",
        statement="EM-AMP approaches Bound I when measurements suffice.",
        quote="approaches Bound I only when sufficient measurements are available",
        section=_ROBUST,
        measure="Its distance from Bound I at $G/K$ = 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: abs(s.gap(EM, "bound-1")).sel(subsampling=0.2),
        at_most=CLOSE_DB,
    ),
    Claim(
        name="angular AMP has a floor",
        statement="AMP with angular refinement has an error floor.",
        quote=_FLOORS,
        section=_ROBUST,
        measure="The fall in its NMSE from 10 to 20 dB SNR, in Figure 1",
        unit="dB/dB",
        study="baselines",
        statistic=lambda s: m.slope(s, "amp-angular", 10, 20),
        at_most=FLOOR_SLOPE,
        untestable=_CITED,
    ),
    Claim(
        name="the cause of the floors",
        statement="The floors come from few measurements and correlated steering vectors.",
        quote="due to insufficient subsampling and steering-vector correlation",
        section=_ROBUST,
        figure=5,
        untestable=_CAUSE,
        remark="In our runs, EM-AMP's floor is made by a few runs that diverge.",
    ),
    Claim(
        name="it is robust to short pilots",
        statement="Algorithm 2 is robust to subsampling.",
        quote="the proposed framework remains robust to subsampling",
        section=_ROBUST,
        measure="Its least depth below Bound I in Figure 4 (16 ports, 0 dB), from $G/K$ = 0.06 up",
        unit="dB",
        study="subsampling",
        statistic=lambda s: s.gap("bound-1", GS).min("subsampling"),
        at_least=0,
    ),
    Claim(
        name="it follows Bound II at any pilot length",
        statement="Algorithm 2 consistently follows Bound II.",
        quote="consistently follows Bound II",
        section=_ROBUST,
        measure="Its distance from Bound II, averaged over $G/K$ from 0.06 to 0.2",
        unit="dB",
        study="subsampling",
        statistic=lambda s: abs(s.gap(GS, "bound-2")).mean("subsampling"),
        at_most=CLOSE_DB,
    ),
    Claim(
        name="it has no error floor",
        statement="Algorithm 2 has no evident error floor.",
        quote="avoids evident error floors",
        section=_ROBUST,
        measure="The fall in its NMSE from 15 to 30 dB SNR in Figure 5, on the worse array",
        unit="dB/dB",
        study="snr",
        statistic=lambda s: m.slope(s, GS, 15, 30).min("n_ports"),
        at_least=FLOOR_SLOPE,
        remark="We take this to be about the channel error. On 8 ports its detection error does "
        "have a floor, as [Figure 5](../notebooks/figures/figure5.ipynb) shows.",
    ),
]

_GROWTH = [
    Claim(
        name="EM-AMP saturates",
        statement="EM-AMP saturates at high SNR.",
        quote="conventional EM-AMP saturates at high SNR",
        section=_GAINS,
        measure="The fall in its mean NMSE from 15 to 30 dB SNR, on the array where it is steeper",
        unit="dB/dB",
        study="snr",
        statistic=lambda s: m.slope(s, EM, 15, 30).max("n_ports"),
        at_most=FLOOR_SLOPE,
        remark="We ask for a floor on both arrays. On the plain reading, Figure 5 has one on 32 "
        "ports and none on 8. It is made by a few runs in a hundred that diverge, which are too "
        "rare to pin down.",
    ),
    Claim(
        name="it improves with SNR",
        statement="Algorithm 2 continues to improve with SNR.",
        quote="the proposed algorithm continues to improve with SNR",
        section=_GAINS,
        measure="The fall in its NMSE from 15 to 30 dB SNR, on the worse array",
        unit="dB",
        study="snr",
        statistic=lambda s: m.fall(s.db(GS), "snr_db", 15, 30).min("n_ports"),
        at_least=ANY_GAIN_DB,
    ),
    Claim(
        name="it follows the bounds' trend",
        statement="Algorithm 2 follows the decreasing trend of the bounds.",
        quote="follows the decreasing trend of the derived bounds",
        section=_GAINS,
        measure="That fall, as a share of Bound II's",
        unit="times",
        study="snr",
        statistic=lambda s: (m.slope(s, GS, 15, 30) / m.slope(s, "bound-2", 15, 30)).min("n_ports"),
        at_least=FLOOR_SLOPE,
        remark="To follow a trend says more than to improve, and less than to follow a bound. So "
        "we ask for half the slope.",
    ),
    *(
        Claim(
            name=name,
            statement=statement,
            quote=quote,
            section=_GAINS,
            measure=f"The fall in {words} from 8 to 64 ports, at the worse SNR",
            unit="dB",
            study="ports",
            statistic=lambda s, metric=metric: m.fall(s.db(GS, metric), "n_ports", 8, 64).min(  # type: ignore[misc]
                "snr_db"
            ),
            at_least=ANY_GAIN_DB,
            remark=remark,
        )
        for name, statement, quote, words, metric, remark in [
            (
                "ports improve its channels",
                "More ports improve Algorithm 2's channel NMSE.",
                "increasing $N_o$ improves both channel and AoA NMSEs",
                "that NMSE",
                "nmse",
                "The paper gives no size. Off the grid, the gain is far less than Bound II's.",
            ),
            (
                "ports improve its angle score",
                "More ports improve its AoA NMSE.",
                "increasing $N_o$ improves both channel and AoA NMSEs",
                "the paper's AoA NMSE",
                "aoa_nmse",
                "Most of this is the end of aliasing; see the next claim.",
            ),
            (
                "ports improve its resolution",
                "They do so by enhancing angular resolution.",
                "by enhancing angular resolution",
                "the AoA NMSE of the paths found, with aliases forgiven,",
                "aoa_nmse_found",
                "Each array aliases by a different amount, which the paper's score mixes with "
                "resolution. [Figure 6](../notebooks/figures/figure6.ipynb) has the scores that "
                "count the missed paths too.",
            ),
        ]
    ),
    Claim(
        name="EM-AMP gains little from ports",
        statement="EM-AMP gains little from more ports.",
        quote="conventional EM-AMP gains little",
        section=_GAINS,
        measure="The fall in its NMSE from 8 to 64 ports, at the SNR where it is larger",
        unit="dB",
        study="ports",
        statistic=lambda s: m.fall(s.db(EM), "n_ports", 8, 64).max("snr_db"),
        at_most=CLOSE_DB,
    ),
    Claim(
        name="the cause of EM-AMP's small gain",
        statement="EM-AMP gains so little because of residual interference.",
        quote="due to residual interference",
        section=_GAINS,
        figure=6,
        untestable=_CAUSE,
        remark="Bound I is level too, and it holds for any method that uses no geometry.",
    ),
]

_COMPLEXITY = [
    Claim(
        name="EM-AMP's cost is independent of the active users",
        statement="The cost of an iteration of EM-AMP does not depend on $K_a$.",
        quote="the total per-iteration complexity … is independent of $K_a$",
        section="Section II-D",
        measure=f"The multiplications by the pilots in an iteration with {m.MANY_ACTIVE} active "
        f"users, over those with {m.FEW_ACTIVE}",
        unit="times",
        chapter="05_complexity",
        count=m.work_ratio,
        at_most=1,
        remark="The paper says this only of Algorithm 1. The search of Algorithm 2 does grow with "
        "$K_a$, since it covers up to $5 K_a$ users.",
    ),
    Claim(
        name="its overhead is moderate",
        statement="With Table II's cap on the users refined, the overhead is moderate.",
        quote="the proposed method incurs only moderate overhead",
        section=_COST,
        measure="The ratio of the paper's own counts, at $K$ = 1000 and $K_c = 5 K_a$",
        unit="times",
        figure=7,
        statistic=m.operations(250),
        at_most=2 * ABOUT,
        remark="We allow what the paper itself calls modest, which is about twice.",
    ),
    Claim(
        name="it costs twice EM-AMP at worst",
        statement="Even with $K_c = K$, Algorithm 2 takes about twice EM-AMP's operations.",
        quote="it requires about twice the per-iteration complexity",
        section=_COST,
        measure="The ratio of the paper's own counts, at $K$ = 1000",
        unit="times",
        figure=7,
        statistic=m.operations(1000),
        at_most=2 * ABOUT,
        remark="In measured time, which Figure 7 also shows, the overhead is smaller.",
    ),
    Claim(
        name="it beats EM-AMP a hundredfold",
        statement="Algorithm 2's NMSE is over two orders of magnitude below EM-AMP's.",
        quote="achieving over two orders of magnitude lower NMSE",
        section=_COST,
        measure="Its greatest lead in Figure 6, over 8, 32 and 64 ports and both SNRs",
        unit="dB",
        study="ports",
        statistic=lambda s: s.gap(EM, GS).max(["snr_db", "n_ports"]),
        at_least=20,
    ),
]

_MOTIVES = [
    Claim(
        name="a few irregular ports give all the others",
        statement="The channel at every port can be recovered from a few ports, if those are "
        "placed irregularly.",
        quote="the entire port-domain CSI can be reconstructed by estimating only a few AoAs/AoDs "
        "and their associated path gains",
        section="Section I",
        measure="The NMSE of `gridless` at 256 ports, from 16 of them drawn at random, at 10 dB",
        unit="dB",
        study="unsounded",
        statistic=lambda s: s.db("gridless", "port_nmse").squeeze(["ports", "snr_db"]),
        at_most=SUPPRESSED_DB,
        remark="This is the paper's motive, but it scores only the ports that were sounded. The "
        "sentence names neither the ports nor the estimator, so we choose both, and the condition "
        "is ours. The table shows that the choice matters. On 16 of the paper's own uniform "
        "ports, which alias, both estimators do worse than an estimate of zero.",
    ),
    Claim(
        name="it is robust to correlation",
        statement="Algorithm 2 is robust to steering-domain correlation.",
        quote="strong robustness against steering-domain correlation",
        section="Abstract",
        measure="Its least depth below Bound I, on 16 ports 0.5 and 0.25 wavelengths apart",
        unit="dB",
        study="correlation",
        statistic=lambda s: s.gap("bound-1", GS).sel(aperture=[7.5, 3.75]).min("aperture"),
        at_least=0,
        remark="The paper has no figure for this, so the scene is ours: Table II's, at 10 dB. The "
        "paper never puts ports closer than half a wavelength. The table shows how far it holds.",
    ),
]

CLAIMS = [*_LIMITS, *_ROBUSTNESS, *_GROWTH, *_COMPLEXITY, *_THEORY, *_MOTIVES]
