"""A small archive of American history, model-written for the language's ten examples."""

PRINT = "6a9dbb57-9096-4753-a0e6-26299324161f"
SETTINGS = {"parent_relationship": "PART_OF"}


def _node(id_, label, name, description, **more):
    return id_, (label,), {"name": name, "description": description, **more}


_AUSTEN = {"source_pis": ["arke:pi_id"]}
_FOUNDERS = {"source_pis": ["arke:founders"]}

NODES = [
    _node("alice_austen", "Person", "Alice Austen", "A photographer.", born=1866, country="USA", **_AUSTEN),
    _node(
        "gertrude_tate",
        "Person",
        "Gertrude Tate",
        "A kindergarten and dance teacher.",
        country="USA",
        **_AUSTEN,
    ),
    _node("daisy_elliott", "Person", "Daisy Elliott", "A gymnast and cyclist.", country="USA", **_AUSTEN),
    _node("oswald_muller", "Person", "Oswald Müller", "A sea captain.", country="Denmark"),
    _node(
        "alfred_eisenstaedt", "Person", "Alfred Eisenstaedt", "A photographer and photojournalist.", born=1898
    ),
    _node("george_washington", "Person", "George Washington", "The first president.", born=1732, **_FOUNDERS),
    _node(
        "martha_washington", "Person", "Martha Washington", "The first first lady.", born=1731, **_FOUNDERS
    ),
    _node("booker_washington", "Person", "Booker T. Washington", "An educator and author.", born=1856),
    _node("thomas_jefferson", "Person", "Thomas Jefferson", "The third president.", born=1743, **_FOUNDERS),
    _node("life", "Organization", "Life", "A weekly magazine."),
    _node("clear_comfort", "Place", "Clear Comfort", "A cottage on Staten Island."),
    _node("mount_vernon", "Place", "Mount Vernon", "An estate on the Potomac."),
    _node("washington_dc", "Place", "Washington", "The capital city."),
    _node("monticello", "Place", "Monticello", "A house with a vegetable garden."),
    _node(
        "declaration", "Document", "Declaration of Independence", "A historically significant founding text."
    ),
    _node("archive", "Collection", "The archive", "Everything that is kept."),
    _node("collection_id", "Collection", "Glass plates", "Negatives from Staten Island."),
    _node("arke:founders", "Collection", "Founding papers", "Letters and speeches."),
    _node("arke:pi_id", "PI", "Batch 1", "Scans made together."),
    _node(PRINT, "Print", "Print 1", "A gelatin silver print."),
    _node(
        "darned_club",
        "File",
        "The Darned Club",
        "Four friends on a lawn in 1891.",
        content="Four women embrace.",
    ),
    _node("bicycle_plate", "File", "Bicycle plate", "A rider shows how to mount."),
    _node("farewell", "File", "Farewell Address", "A letter to the nation, of 1796.", **_FOUNDERS),
]
EDGES = [
    (*edge.replace("PRINT", PRINT).split(), {})
    for edge in """alice_austen PHOTOGRAPHED daisy_elliott
    alice_austen LIVED_WITH gertrude_tate
    alice_austen NIECE_OF oswald_muller
    alice_austen LIVED_AT clear_comfort
    alice_austen FEATURED_IN life
    alice_austen CREATED darned_club
    alice_austen REPRESENTED_IN collection_id
    life EMPLOYED alfred_eisenstaedt
    daisy_elliott SHOWN_IN bicycle_plate
    PRINT COPY_OF darned_club
    PRINT MADE_BY alice_austen
    collection_id DOCUMENTS alice_austen
    collection_id PART_OF archive
    arke:founders PART_OF archive
    arke:pi_id PART_OF collection_id
    darned_club PART_OF arke:pi_id
    bicycle_plate PART_OF arke:pi_id
    arke:pi_id CONTAINS darned_club
    arke:pi_id CONTAINS bicycle_plate
    george_washington MARRIED martha_washington
    george_washington LIVED_AT mount_vernon
    george_washington WROTE farewell
    thomas_jefferson SERVED_UNDER george_washington
    thomas_jefferson WROTE declaration
    thomas_jefferson LIVED_AT monticello
    washington_dc NAMED_AFTER george_washington""".splitlines()
]
