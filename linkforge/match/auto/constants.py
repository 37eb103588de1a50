"""This module holds every tuning number of `auto`, in the order of the steps that use them.

Each entry gives the unit, the reason, and what is lost by raising or lowering it. A figure is the change in mean F1,
in points, from the table of parts in docs/results.md. Where no figure is given, the cost is reasoned and not measured.
The signals' prior weights are in `signals.SIGNALS`.

Numba copies the entries marked "Compiled" into its cached kernels, and does not notice when this file changes. The
tests do notice. Elsewhere, point NUMBA_CACHE_DIR to an empty folder after changing one.
"""

from math import log

# Shared by several steps

MOSTLY = 0.8
"""The share of a field's or a relationship's facts that must have a trait, such as one value per entity, for it to
have that trait. Real data has exceptions. Higher, a few errors hide a trait. Lower, mixed fields are taken for pure."""
PRIOR_LINKS = 3
"""The links that must show a thing before they outweigh what is usual, so that one or two lucky links prove nothing.
Higher, small data learns little. Lower, it learns accidents. Compiled."""
MIN_INFORMATION = 0.3
"""The nats per link that two fields, or two facets, must tell of each other to correspond. Higher drops noisy fields
that help. Lower admits fields that agree by chance."""
STRONG_EVIDENCE = log(10)
"""The log odds, ten to one, at which evidence corroborates a pair or a contradiction is named. Higher, true pairs with
one wrong value are held back and fewer reasons are given. Lower, relatives pass as corroborated."""
SAMPLED_LINKS = 5_000
"""The most links that a model learns from, and the most settled links that keep their decoys. It bounds the cost of a
round. Higher is slower on large data. Lower gives noisier models."""
EPSILON, FINE_EPSILON = 1e-9, 1e-12
"""What keeps a divisor from zero: for lengths and sums of IDF, and for products of probabilities, which run smaller.
Higher biases small values. At 0, empty entities give NaN. The first is compiled."""
SUM_DECIMALS = 6
"""The decimals that a sum of shares keeps before it meets a bound, so that the order of adding cannot decide. Higher
lets rounding errors through. Much lower moves the bound."""

# Describe: values and fields

BORROWING_HOPS = 2
"""The relationships along which an entity borrows values: enough for a person's address's town. Higher multiplies
the fields, and mixes in facts about other things. At 0, F1 falls by 4.1."""
MAX_BORROWED = 100
"""The values of one field that an entity borrows, labels aside, which bounds what a hub collects. Higher costs memory.
Lower drops values that partners share."""
MAX_SATELLITES, MAX_NESTED = 4, 0.1
"""A relationship leads to satellites if an owner has up to so many on average, and under this share of them own others.
Higher, a catalogue's entries and a tree's branches pass for parts. Lower, a part vouches for its owner with the
owner's own values. With no satellites but labels, F1 is no lower."""
HOP_PRIOR, NON_NAME_PRIOR = 0.5, 0.7
"""The factors on a field's prior weight for each hop, and for being no name, since both say less about the entity.
Higher lets shared towns and genres drown the name at first. Lower starves data that has poor names."""
DENSE_NUMBERS, MOSTLY_NUMBERS, NUMBER_RANGE = 0.01, 0.9, (0.1, 0.9)
"""A field starts with no weight if its numbers fill the first share of their range, and are the second share of its
values: row numbers agree by chance. The range is between two quantiles, so that outliers do not stretch it. Lower
shares mute years and sizes too. Higher ones let row numbers link, and with the rule off F1 falls by 2.1."""

# Describe: facets

FACET_GROUPS = 256
"""The groups of one facet, of which group 0 takes the rarest values and the entities with none. It fits the world's
countries. Higher squares the tables of links between groups. Lower lumps values together."""
MAX_FACETS = 6
"""The fields tried as categories, and the relations tried as a hierarchy. Higher costs time, since each two facets of
the sides are crossed. Lower misses a useful one."""
COMMON_CLASS = 100
"""A class is common enough to learn from if one in so many entities has it. Higher gives kinds with too few links.
Lower merges kinds that differ."""
CATEGORY_SPREAD = 10
"""A field is a category if the square of its number of different values is under so many times its size. Higher takes
free text for categories. Lower misses countries in small data."""

# Describe: tokens

MAX_SPELLED = 200
"""The letters in the longest text that is cut into trigrams. Longer ones have words enough, and their trigrams all look
alike. Higher costs memory and blurs `spelling`. Lower leaves long titles to their words."""
MIN_CODE = 4
"""The characters in the shortest code. Higher misses short model numbers. Lower takes "3d" and "mp3" for codes."""
CELL_DEGREES = (0.002, 0.02, 0.2)
"""The widths of the map cells that serve as a place's tokens: about 200 m, 2 km and 20 km, for a building, a village
and a city. Wider cells hold too many places. Narrower ones part two readings of one place."""
MEASURE_STEPS, GRID_SHIFTS = 100, (0, 0.5)
"""A measure's token is its natural log in so many steps to the unit, so a step is about 1%. Finer steps part rounded
values, and coarser ones are shared by many. Measures and places lie on grids shifted by these parts of a step, so that
close values share a token across a border. Each further grid costs a token."""

# Propose

SAMPLED_ENTITIES = 16_000
"""The most entities of a side that search widely. Higher is slower on large data. Lower gives a noisier curve where few
entities have a partner."""
TEXT_PROPOSALS, GRAPH_PROPOSALS, KEPT_CANDIDATES = (0, 0, 2, 5), (0, 2, 2, 3), (0, 0, 2, 4)
"""For each `Effort`, the partners that an entity proposes from each index of the text and of the graph, and those that
it keeps between rounds. Higher makes each round slower. Lower loses partners that start as rivals."""
SHORTLIST = 10
"""The partners that an entity finds by the keys that it can afford, and then ranks by all its keys. Higher costs time.
Lower misses partners in large data, where many share the rare keys."""
BLOCK_PAIRS = 30
"""The pairs that two shared words or an acronym may propose. Higher floods the candidates with common names. Lower
misses namesakes."""
MIN_KEY, KEY_DECIMALS = 6, 3
"""The characters in the shortest value that is unlikely to agree by chance, and the decimals of a degree in a place's
key, which is about 100 m wide. Higher finds fewer pairs to start from. Lower starts from accidents."""
MIN_KEY_PAIRS, MIN_KEY_SHARE = 3, 0.2
"""The pairs, and the share of the smaller side's values or names, that must agree before those count as keys. Higher
misses the key of sides that overlap little. Lower starts from accidents."""
MIN_ACRONYM, MAX_ACRONYM = 3, 8
"""The letters in an acronym that proposes pairs. Shorter ones fit too many names, and longer ones are mostly words.
A narrower range misses real ones."""

# Compare: bags of tokens

PRIOR_IDF, PRIOR_RATE = 20.0, 0.25
"""The IDF that a field must show in the links to outweigh its prior, about three rare words, and the share of its
tokens that are expected in the partner until then. More IDF learns slowly, and less follows accidents. A higher rate
favours the fields that no link has tested, and a lower one mutes them."""
MIN_FIELD_PRIOR = 0.25
"""The least prior weight that scales a learned one, so that links can redeem a field that started at 0. Higher erases
the priors. Lower keeps numeric identifiers mute."""
RIVAL_DISCOUNT = 0.7
"""The share of a field's agreement with runners-up that is taken off its weight, as an author reappears in each of
their books. Higher mutes fields that also help. At 0, F1 falls by 0.2."""
UNSHARED_DISCOUNT = 0.5
"""The most that is taken off the weight of a token that the other side lacks, since it may be another spelling. Higher
makes entities with no partner look like their nearest. With no discount, F1 falls by 0.6."""
PRIOR_TOKENS = 3
"""The tokens that a field is taken to have lost before any is seen, so that no loss costs without bound. Higher makes
missing words cheap in small data. Lower makes one dear."""
SAMPLED_TOKENS, SAMPLED_VALUES = 10_000_000, 1_000_000
"""The tokens, and the pairs of values, that are compared to learn from. An entity with very many values is the
runner-up of very many others. Higher costs memory. Lower learns from fewer links."""

# Compare: names

MAX_NAMES, MAX_WORDS = 16, 30
"""The names of one entity, and the words of one name, that are aligned. An equal name is found among any number.
Higher costs time by the square. Lower misses near names in other languages. Compiled."""
ABBREVIATION = 0.7
"""The similarity of "J" to "John", "Ltd" to "Limited", and an acronym to its words. Higher confuses relatives who share
an initial. Lower parts a name from its short form. Compiled."""
MIN_SPELLING, MIN_MISSPELT = 0.6, 4
"""The share of its letters that a misspelt word keeps, and the letters in the shortest word that can be misspelt.
Higher misses slips and transliterations. Lower joins different words. Compiled."""
MAX_SHORT_WORD, MAX_CONTRACTION = 3, 4
"""The letters in a word that an acronym may pass over, such as "the", and in a contraction, such as "Blvd". Higher
finds both by accident. Lower misses them. Compiled."""
FIRST_SHORT_YEAR, LAST_SHORT_YEAR = 1900, 2099
"""The years that a name may write in two digits. A wider range joins unrelated numbers, and a narrower one parts "98"
from "1998". Compiled."""
SAME_WORDS = 1 - 1e-6
"""The similarity from which two names have the same words, which allows for rounding in float32. At 1, equal names may
seem to differ. Much lower hides slips."""

# Compare: fields

MAX_VALUES = 8
"""The values of one field that are compared for one entity. Higher costs time by the square. Lower may miss the two
that agree."""
MIN_FIELD_LINKS = 2
"""The links in which two fields must both have a value to correspond, since one is an accident. Higher ignores rare
fields."""
SAME_RATIO = 0.01
"""The relative difference within which two ratios are one factor between units, allowing for rounding. Higher finds
factors in noise. Lower misses those of rounded values."""
FEW_LINKS, SHUFFLES = 250, 8
"""Under so many links, random pairs are made by shuffling them so many times and not once, to have some thousands.
Higher costs time. Lower makes the levels of chance noisy."""

# Compare: the graph

PRIOR_FACTS, PRIOR_AGREEMENT = 2, 0.5
"""The facts added to those that could have agreed, so that one lucky agreement counts for less than many, and the share
of them that agree where two relations are known to correspond. More facts learn slowly, and fewer follow accidents.
A higher share trusts a wrong schema for longer, and a lower one weakens the first rounds."""
MIN_AGREEMENT = 0.02
"""The share of their facts that two relations must agree in to be compared at all. Higher drops loose counterparts.
Lower fills the matrices with noise."""
UNLINKED_NEIGHBOUR, PRIOR_NEIGHBOURS = 0.3, 0.1
"""What a neighbour with no link yet adds to the squared length of a vector, as a share of a linked one, since it may
still turn out common; and what every vector starts with, so that one shared hub is no perfect cosine. Higher slows
spreading from few links. Lower lets one neighbour decide."""

# Compare: embeddings

EMBEDDED_NAMES = 4
"""The names of one entity that are encoded. Higher costs time in the model. Lower misses synonyms."""
PRIOR_NAMES = 20
"""The names added to the count when a side's mean vector, which is mostly its language, is taken off. Higher leaves the
language in. Lower takes the meaning out of a small dataset."""
SAME_MEANING = 0.7
"""The cosine from which two names that are each other's nearest are a pair to start from. Higher finds too few. Lower
starts from related concepts."""
EXHAUSTIVE_SEARCH, PROBED_CELLS = 30_000, 8
"""Up to so many entities, a search compares them all. Past that, it compares those in so many of the nearest cells.
Higher is slower, the first by the square. Lower misses the nearest."""

# Score: signals. Each scale is a divisor that brings a signal to about 1. Higher weakens the signal, and lower
# strengthens it, as far as its learned weight does not make up for that.

VALUES_SCALE, CONFLICT_SCALE, UNSHARED_WORDS_SCALE = 3, 2, 1.5
"""The log of 1 plus the log odds that makes one unit: of `values`, of `conflicting_values` and `missing_neighbours`,
and of `unshared_words`."""
MISSING_WORDS_RANGE, PRIOR_EXPECTED = 3, 3
"""The units that `missing_words` takes off when all is missing, and the log odds added to what is expected, so that a
short text loses less. A higher range or a lower prior parts terse partners. The reverse lets siblings pass."""
KIND_MISFIT, FORM_MISFIT = 100, 0.5
"""Two kinds do not fit at all if they are linked so many times less often than their usual partners, and a thing
misfits a part or a mention by this share of that. A lower ratio or a higher share parts entities that the sides model
differently. The reverse links a film to its novel."""

# Score: weights

REGULARISATION, SMALL_SAMPLE_REGULARISATION = 0.001, 0.3
"""The L2 penalty on a weight's distance from its prior: always, and divided by the number of examples. Lower overfits
few links. Higher learns nothing, and with the priors alone F1 falls by 1.3."""
MIN_WEIGHT = 0.3
"""The share of its prior that a weight keeps. The examples were chosen by these signals, so they cannot refute one.
Higher keeps a misleading signal strong. Lower lets self-training drop a good one."""
EXAMPLE_LOG_ODDS = 0.85
"""The log odds, a probability of 0.7, at which a pair is an example of a right link. Higher learns only from easy
pairs. Lower learns from wrong ones."""
PRIOR_CLEAN_LINKS = 10
"""The links with no conflict that are added when the usual conflict is averaged. Higher penalises small, noisy data.
Lower lets a few wrong links excuse any conflict."""

# Score: contradictions

FALSE_AGREEMENT = {"LOOSE": 0.4, "STRICT": 0.3, "IDENTIFIER": 0.01, "WORDS": 0.6, "NUMERALS": 0.8}
"""For each `Nature` of comparison, the share of false look-alikes that behave like true ones in it. Agreement is worth
at most the log of 1 over this. Higher, agreement cannot make up for a wrong value. Lower, a son's town vouches for
him."""
SUSPECT_SHARE = 0.15
"""The share of the look-alikes that may be taken for false because they differ where nearly all others agree. Higher
takes noise for contradiction. Lower lets relatives teach that differences are normal."""
PRIOR_FALSE_SHARE, UNMATCHED_PER_NAMESAKE = 0.05, 3
"""The share of the look-alikes that is false until the links show otherwise, a belief worth one false pair; and what
the share of unmatched entities is divided by to allow for more namesakes. A higher share or a lower divisor holds back
true pairs. The reverse links namesakes where the sides overlap little."""
MIXTURE_ITERATIONS = 5
"""The passes of the mixture's fit. Higher costs time. Lower leaves it near its first guess."""
STRICT_SMOOTHING, LOOSE_SMOOTHING = 0.5, 2
"""The random pairs added to the true ones of a strict comparison, and of any other, so that few links prove little.
Higher, no difference rules out a pair in small data. Lower, any unseen one does."""
FAR_LEVELS, UNUSED_LEVEL = 3, 1e-3
"""How many of the last levels mean years or miles apart, and no slip: more takes slips for contradictions, and fewer
misses relatives. And the weight of a level that no pair is at, against 1 for one in use: at 0 its odds are undefined,
and higher dilutes the others."""
OWN_WORDS_LEVEL, OWN_WORDS_SPREAD = 3, 0.6
"""The first level of two names that each have a word of their own, after the three milder ones, and the share of the
remaining levels that their similarity is spread over. A higher share leaves few links in each level. A lower one
treats one changed word like a different name."""
MIN_GROUP_LINKS, GROUP_AGREEMENT = 3, 2
"""The links that pair off two groups of a facet, and how many times their usual links two other groups need to agree
all the same. With more links, rare categories say nothing, and with fewer, accidents pair them. A higher factor parts
a class from its second counterpart, and a lower one lets false links excuse themselves."""

# Decide: competition

PROPAGATION_SWEEPS = 5
"""The sweeps of belief propagation, each of which reaches one rival further. Higher costs a pass over all pairs. Lower
leaves chains of namesakes unresolved."""
MAX_LOG_ODDS, SEED_SCORE = 25.0, 1e6
"""The log odds of a certainty, at which sums of odds still keep their small terms: higher loses those, and lower makes
strong rivals tie. And the score that ranks a seed, which only needs to exceed any real one."""
DECISIVE_LOG_ODDS = 4.0
"""The log odds beyond which a pair is as good as decided, one way or the other. Half marks likely pairs, and twice
marks hopeless ones. Higher keeps and compares more pairs. Lower drops some that later rounds would bear out."""
EVEN_ODDS_OFFSET = 1
"""The score by which even odds lie under the curve's midpoint, since a pair there has lost some to its rivals. Higher
lets weak rivals take more. Lower lets them take too little."""
SECOND_IF_ONE, SECOND_IF_MANY, DUPLICATES_IF_MANY = 1e-6, 0.5, 0.2
"""The least probability that an entity is free for a second partner where the cardinality allows one link, or many; and
the least share of duplicates in the second case, since a user who allows many links expects some. Higher links
namesakes as copies. Lower makes true copies compete."""

# Decide: decoys and calibration

MIN_DECOYS, SMALL_DATA_DECOYS, SMALL_DATA_SHARE = 20, 150, 0.7
"""The fewest decoys of a stratum. Small data gives up to the second number, within that share of its entities, or the
curve would be noise. Higher takes weak decoys from entities with no partner. Lower makes the curve noisy."""
DECOY_SHARE, DECOYS_PER_MATCHED = 0.25, 3
"""The top share of the entities that give decoys, and its bound as a multiple of the share that have a partner. Higher
takes weak decoys, and so overstates probabilities. Lower gives few."""
MIN_UNMATCHED = 0.01
"""The probability added to each entity's of having no partner, so that every stratum's decoys weigh something. Higher
lets fully matched classes raise the bar for the others. At 0 they may have no decoys."""
KIND_STRATA, OVERLAP_STRATA, OVERLAP_STEP = 8, 3, 2
"""The kind from which rarer ones share a stratum, the strata of each kind by overlap, and the log odds between two of
those. More strata leave few decoys in each. Fewer mix people's look-alikes with papers'."""
PRIOR_MIDPOINT = 6.0
"""The net score at even odds before anything is learned: that of two names that half agree, with nothing else known.
Higher misses links in small data. Lower links strangers there."""
PRIOR_DEVIATIONS = (2.5, 0.17, 3.0, 0.5)
"""The prior's standard deviations: of the midpoint, the log slope, the log odds of having no partner, and the tilt.
Higher follows noise in small data. Lower ignores the decoys."""
MAX_MIDPOINT, MAX_LOG_SLOPE, MAX_UNMATCHED_LOG_ODDS, START_QUANTILE = 60, 2, 7, 0.9
"""The optimiser's bounds, which lie far outside the prior: wider risks overflow, and narrower cuts off real fits. And
the quantile of the decoys at which one of its two searches starts: far from their upper tail, it may find a worse
optimum."""
MAX_EFFECTIVE_ENTITIES = 1000
"""More entities than this count as this many, since the model is rough and should never drown its prior. Higher trusts
its flaws. At 0 the decoys are ignored, and F1 falls by 4.8."""
MAX_TILT, TILT_SPAN = 0.4, 4.0
"""How far the decoys' upper tail may be off, as a log ratio, and the net score over which that builds up. Entities with
a partner are not quite like the rest. More tilt, or a shorter span, explains true links away. With no tilt, one pair
loses 2.5."""
SCORE_BIN = 0.125
"""The width of a histogram's bin, in net score. Wider blurs the curve. Narrower slows the fit."""
STRONG_SCORE, MIDPOINT_FALL = 9.0, 1.2
"""A first-round score that unrelated datasets hardly ever reach, and how far the lowest midpoint falls when the pairs
above it multiply by e. A lower score or a faster fall links unrelated datasets. The reverse misses faint links."""

# Decide: duplicates

NAMESAKE_SHARE = 0.1
"""The share of linked entities with a second partner that namesakes alone may explain. Half is believed once the other
side has duplicates. Higher leaves copies to compete, and with no search for them F1 falls by 3.2. Lower takes
namesakes for copies."""
ATYPICAL_SHARE, FEW_ENTITIES = 0.05, 10
"""The share of the links that may score under a copy, and a number of linked entities too small to show duplicates. A
lower share or number lets relatives count as copies. Higher ones miss poor or few copies."""

# Decide: namesakes in a look-up

MIN_TESTED = 30
"""The entities whose candidates must have a date, a place or an identifier to compare before those test the names.
Higher leaves small data unchecked. Lower lets a few wrong dates lower every probability."""
SUREST_NAMES, NAME_EXPONENT = 500, 4
"""The pairs with the rarest names from which the fields are learned, and the power of their similarity in that ranking,
which puts equal names first. More pairs or a lower power let namesakes hide a field. The reverse leaves too few."""
NAMESAKE_PRIORS, NAMESAKE_DEVIATION = (1.0, 1.0, -1.0, -3.0), 3.0
"""The prior weights, after the signals', of: the loose fields' evidence, the name's rarity, the log of its bearers, and
a constant. They give a rare, equal name about 100 to 1. And each weight's standard deviation. A higher one follows
accidents, and a lower one keeps trusting names that the facts refute."""
WRONG_VALUES, PRIOR_AGREEING = 0.05, 20
"""The share of true partners whose values are as far apart as strangers', and the pairs that this first guess is worth.
A higher share or fewer pairs put namesakes' differences down to noise. The reverse holds back a wrong date."""
NAMESAKE_ITERATIONS, LOG_ODDS_RANGE = 5, 200.0
"""The passes of the fit: higher costs time, and lower leaves it near its first guess. And the log odds that are kept
apart: higher overflows, and lower makes strong rivals tie."""

# Decide: groups within one dataset

EXACT_EXAMPLES = 10
"""The entities that are paired with themselves as examples, so that duplicates are exact copies until real ones show
otherwise. Higher learns slowly what duplicates differ in. Lower lets a few look-alikes teach it."""
COPY_COSINE, DUPLICATES_PER_COPY = 0.75, 3
"""The cosine of words or of trigrams from which a pair may be a near copy, and the entities that may have a duplicate
for each that has such a copy. A lower cosine or more entities link families of look-alikes. The reverse finds only the
plainest duplicates of noisy data."""
PRIOR_VALLEY, VALLEY_DEVIATION, LOWEST_VALLEY = 8.0, 2.0, 0.0
"""The score of even odds before anything is learned, its standard deviation, and the lowest that it may be. It is above
`PRIOR_MIDPOINT` since no rival takes from a pair. Higher misses duplicates in small data. Lower joins strangers."""
VALLEY_WIDTH, VALLEY_DEPTH = 0.75, 2
"""The standard deviation by which scores are smoothed, and how many times denser than a valley the hump above it must
be. Higher ones miss the valley of noisy data. Lower ones take any dip for it."""
TESTIMONY = 100.0
"""How many times more a pair counts, when two groups are tested for a contradiction, for each strict comparison that
can be made of it. Lower lets records with gaps join two that contradict each other. Higher changes little."""
GROUP_PARTNERS = 40
"""The members after it that each member of a group is compared with, so groups of twice as many are measured in full.
Higher costs time in large groups. Lower may miss a contradiction there."""
MAX_GROUPED_PAIRS = 10_000_000
"""The most pairs that all groups may hold, each of which is a row of about 300 bytes. Higher risks the memory. Lower
refuses data with thousands of copies of one thing."""
MAX_MEMBER_PAIRS = 10_000
"""The most pairs that a link between two groups may stand for. Higher costs time by the square. Lower leaves large
groups with the links of single members."""
WIDELY_GROUPED = 200_000
"""The most entities of a dataset in which all search widely. Higher costs memory. Lower misses poor copies."""
GROUP_SEARCH_ROUNDS, MAX_GROUPING_ROUNDS = 3, 8
"""The rounds in which the text proposes pairs, and the most rounds. More cost time. Fewer leave large groups in parts,
and stop before the weights have settled."""

# Spread

SPREADING_STRENGTH, TRAINING_STRENGTH = 0.1, 0.4
"""The strength, from 0 to 1, at which a link informs its neighbours, and at which it is learned from. Higher stalls
where names are faint. Lower spreads and learns errors."""
SETTLED_LOG_ODDS, SETTLED_SAME = 6.0, 0.9
"""The log odds and margin, and the probability of being no mere look-alike, at which a link's entities stop looking for
others. Higher makes rounds slower. Lower freezes early errors."""
RELATED_SHARE = 0.02
"""The share of the smaller side that must be linked before a margin counts fully as strength. Lower lets unrelated
datasets vouch for themselves. Higher delays spreading, and with margins ignored F1 falls by 0.1."""

# The rounds

MIN_ROUNDS, MAX_ROUNDS, CONVERGED_SHARE = 4, 20, 0.01
"""The bounds on the rounds, and the share of the links that may change in the last. More rounds or a lower share cost
time. The reverse stops before links have spread far: from few names in common, they still spread after 12 rounds."""
TEXT_SEARCH_ROUNDS, RELEARNING_ROUNDS = (0, 1), (0, 1, 2, 4)
"""The rounds, from 0, in which the text proposes pairs, and in which the text model and the duplicates are learned.
These are the costliest steps, so more rounds are slower. Fewer keep what the first, poor links taught."""
ENOUGH_TEXT_LINKS = 50_000
"""The links past which the text model is not learned again, nor duplicates sought, since more would change little, and
past which the rounds may stop one early. Higher costs time. Lower may keep a model of the easy links alone."""
RESTART_RATIO = 2
"""The rounds start again from the pairs that share a key if those outnumber the links so many times. Higher misses data
that only keys can link. Lower doubles the time for little."""

# Report. These change no link.

NEAR_MISS, TIE_PROBABILITY = 0.05, 0.1
"""The probability from which a pair is kept as a near miss, and from which a strong one counts as a tie. Higher hides
pairs worth a review. Lower lists noise."""
ADVISED_DUPLICATES = 1.5 * NAMESAKE_SHARE
"""The share of second partners from which a note advises another cardinality: clearly more than namesakes give. Higher
keeps quiet about duplicates. Lower gives harmful advice."""
DECIMALS, SHOWN_ITEMS, SHOWN_CHARACTERS = 3, 3, 80
"""The decimals of a signal in the output, the contradictions or names listed for a pair, and the characters shown of a
value. More clutters the TSV. Fewer hides the reason."""

# Sizes of work. These change no link. A larger step costs memory, and a smaller one costs time.

ENTITIES_AT_ONCE, TEXTS_AT_ONCE = 20_000, 50_000
"""The entities whose tokens are gathered, and the texts that are cut into trigrams, in one step."""
PREFETCHED_PAIRS = 64
"""The pairs by which belief propagation fetches ahead, which is far because each step is short. Higher evicts what was
fetched, and lower waits for memory. Compiled."""
ENCODED_AT_ONCE, COSINES_AT_ONCE = 2_000, 20_000_000
"""The names that are encoded between two reports of progress, and the cosines that are held at one time."""
