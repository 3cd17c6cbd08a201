"""The works that a report cites for a family, a law or a method."""

from typing import NamedTuple


class Source(NamedTuple):
    """An entry of a bibliography. ``place`` is the journal with its pages, or the publisher."""

    authors: str
    title: str
    place: str


BARLOW_PROSCHAN = Source(
    "R. E. Barlow and F. Proschan",
    "Statistical Theory of Reliability and Life Testing",
    "Holt, Rinehart and Winston (1975)",
)
BOULOUDENE_BELALOUI = Source(
    "M. Bouloudene and S. Belaloui",
    "Reliability of multi-state consecutive k-out-of-n series and parallel systems",
    "Afrika Statistika (2017)",
)
CHANG_CUI_HWANG = Source(
    "G. J. Chang, L. Cui and F. K. Hwang",
    "Reliabilities for (n, f, k) systems",
    "Statistics & Probability Letters 43 (1999), 237–242",
)
CHIANG_NIU = Source(
    "D. Chiang and S. Niu",
    "Reliability of consecutive-k-out-of-n:F system",
    "IEEE Transactions on Reliability 30 (1981), 87–89",
)
FU_DEPENDENCE = Source(
    "J. C. Fu",
    "Reliability of consecutive-k-out-of-n:F systems with (k-1)-step Markov dependence",
    "IEEE Transactions on Reliability 35 (1986), 602–606",
)
FU_KOUTRAS = Source(
    "J. C. Fu and M. V. Koutras",
    "Distribution theory of runs: a Markov chain approach",
    "Journal of the American Statistical Association 89 (1994), 1050–1058",
)
GOMPERTZ = Source(
    "B. Gompertz",
    "On the nature of the function expressive of the law of human mortality, and on a new mode of "
    "determining the value of life contingencies",
    "Philosophical Transactions of the Royal Society of London 115 (1825), 513–583",
)
GUZE = Source(
    "S. Guze",
    "Reliability analysis of two-state series-consecutive “m out of k: F” systems",
    "Gdynia Maritime University",
)
GUZE_KOLOWROCKI = Source(
    "S. Guze and K. Kołowrocki",
    "Reliability analysis of multi-state ageing consecutive “k out of n: F” systems",
    "Maritime University, Gdynia",
)
HARDY_LUCET_LIMNIOS = Source(
    "G. Hardy, C. Lucet and N. Limnios",
    "K-terminal network reliability measures with binary decision diagrams",
    "IEEE Transactions on Reliability 56 (2007), 506–515",
)
HUANG_ZUO_WU = Source(
    "J. Huang, M. J. Zuo and Y. Wu",
    "Generalized multi-state k-out-of-n:G systems",
    "IEEE Transactions on Reliability 49 (2000), 105–111",
)
HWANG_YAO = Source(
    "F. K. Hwang and Y. C. Yao",
    "Multistate consecutively-connected systems",
    "IEEE Transactions on Reliability 38 (1989), 472–474",
)
KUO_ZHANG_ZUO = Source(
    "W. Kuo, W. Zhang and M. Zuo",
    "A consecutive-k-out-of-n:G system: the mirror image of a consecutive-k-out-of-n:F system",
    "IEEE Transactions on Reliability 39 (1990), 244–253",
)
LISNIANSKI_LEVITIN = Source(
    "A. Lisnianski and G. Levitin",
    "Multi-State System Reliability: Assessment, Optimization and Applications",
    "World Scientific (2003)",
)
LOMAX = Source(
    "K. S. Lomax",
    "Business failures: another example of the analysis of failure data",
    "Journal of the American Statistical Association 49 (1954), 847–852",
)
MOSLEH = Source(
    "A. Mosleh, D. M. Rasmuson and F. M. Marshall",
    "Guidelines on Modeling Common-Cause Failures in Probabilistic Risk Assessment",
    "NUREG/CR-5485 (1998)",
)
NAVARRO_RUIZ_SANDOVAL = Source(
    "J. Navarro, J. M. Ruiz and C. J. Sandoval",
    "Properties of coherent systems with dependent components",
    "Communications in Statistics: Theory and Methods 36 (2007), 175–191",
)
NELSEN = Source(
    "R. B. Nelsen",
    "An Introduction to Copulas",
    "2nd edition, Springer (2006)",
)
RAUZY = Source(
    "A. Rauzy",
    "New algorithms for fault trees analysis",
    "Reliability Engineering & System Safety 40 (1993), 203–211",
)
SCHEUER = Source(
    "E. M. Scheuer",
    "Reliability of an m-out-of-n system when component failure induces higher failure rates in "
    "survivors",
    "IEEE Transactions on Reliability 37 (1988), 73–74",
)
TRIVEDI = Source(
    "K. S. Trivedi",
    "Probability and Statistics with Reliability, Queuing, and Computer Science Applications",
    "2nd edition, Wiley (2002)",
)
WEIBULL = Source(
    "W. Weibull",
    "A statistical distribution function of wide applicability",
    "Journal of Applied Mechanics 18 (1951), 293–297",
)
WU_CHEN = Source(
    "J. Wu and R. Chen",
    "An algorithm for computing the reliability of weighted-k-out-of-n systems",
    "IEEE Transactions on Reliability 43 (1994), 327–328",
)
