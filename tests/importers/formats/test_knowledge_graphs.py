import pyarrow as pa
import pyarrow.parquet as pq
import pytest


@pytest.fixture
def backup():
    return {
        "header": {
            "format_version": "kg-backup/2",
            "relationship_vocabulary": [
                {"relationship_type": "IMPLIES", "category": "logical"},
                {"relationship_type": "CONTRADICTS", "category": "evidential"},
            ],
            "embedding_profiles": [{"identity": "other:old@2"}, {"identity": "local:tiny@2"}],
            "default_embedding_profile": 1,
        },
        "bulk": {
            "concepts": [
                {"concept_id": "a", "label": "A", "search_terms": ["ay"], "embedding": [0.6, 0.8]},
                {"concept_id": "b", "label": "B", "search_terms": [], "embedding": None},
            ],
            "sources": [{"source_id": "s", "document": "Doc", "paragraph": 1, "full_text": "One. Two."}],
            "instances": [{"instance_id": f"i{n}", "quote": "One.", "source_id": "s"} for n in (1, 2)],
            "evidence": [{"concept_id": "a", "instance_id": f"i{n}"} for n in (1, 2)],
            "relationships": [{"from": "b", "to": "a", "type": 1, "properties": {"confidence": 0.5}}],
            "ontologies": [{"ontology_id": "o", "name": "Doc", "description": "About"}],
            "scoped_by": [{"source_id": "s", "ontology": "Doc"}],
            "anchored_by": [{"ontology": "Doc", "concept_id": "a"}],
        },
    }


def test_a_kappa_backup_becomes_the_knowledge_model(load, backup):
    graph = load(backup)
    assert sorted(graph.links) == [
        ("a", "APPEARS", "s"),
        ("a", "EVIDENCED_BY", "i1"),
        ("a", "EVIDENCED_BY", "i2"),
        ("b", "CONTRADICTS", "a"),
        ("i1", "FROM_SOURCE", "s"),
        ("i2", "FROM_SOURCE", "s"),
        ("o", "ANCHORED_BY", "a"),
        ("s", "SCOPED_BY", "o"),
    ]
    assert ("b", "CONTRADICTS", "a", {"category": "evidential", "confidence": 0.5}) in graph.edges
    assert graph.nodes["a"] == {
        "concept_id": "a",
        "label": "A",
        "search_terms": ["ay"],
        "ontology": "Doc",
        "grounding_strength": -1,
    }
    assert (list(graph.vectors), graph.meta["embedding_model"], graph.warnings) == (
        [("a", "embedding")],
        "local:tiny@2",
        "",
    )


def test_the_last_three_lists_are_optional(load, backup):
    for key in ("ontologies", "scoped_by", "anchored_by"):
        del backup["bulk"][key]
    assert load(backup).nodes["a"]["ontology"] == "Doc"
    del backup["bulk"]["evidence"]
    assert "`evidence` is missing" in load.refusal(backup)


def test_a_source_and_a_concept_may_share_an_id(load, backup):
    backup["bulk"]["concepts"].append({"concept_id": "s", "label": "S"})
    graph = load(backup)
    assert (graph.labels["s"], graph.labels["Source:s"]) == (["Concept"], ["Source"])
    assert ("a", "APPEARS", "Source:s") in graph.links


def test_a_vector_from_another_model_is_left_out(load, backup):
    backup["bulk"]["concepts"][0]["embedding_profile"] = 0
    graph = load(backup)
    assert not graph.vectors
    assert "not from the backup's default model" in graph.warnings


def test_another_backup_version_is_refused_by_name(load, backup):
    backup["header"]["format_version"] = "kg-backup/3"
    assert "`kg-backup/3`" in load.refusal(backup)
    assert "`1.0`" in load.refusal({"version": "1.0", "type": "full_backup", "data": {}})


@pytest.mark.parametrize("index", [2, -1, "IMPLIES", None, True])
def test_a_type_outside_the_vocabulary_is_refused(load, backup, index):
    backup["bulk"]["relationships"][0]["type"] = index
    assert "`relationships` item 1" in load.refusal(backup)


def test_a_graphrag_folder_is_read_without_its_side_files(load, tmp_path):
    folder = tmp_path / "output"
    folder.mkdir()
    tables = {
        "entities": {"id": "e", "title": "ANN LEE", "description": "A cook", "text_unit_ids": ["t"]},
        "relationships": {"id": "r", "source": "ANN LEE", "target": "ANN LEE", "text_unit_ids": ["t"]},
        "text_units": {
            "id": "t",
            "text": "It rained. Ann Lee cooked. Fin.",
            "n_tokens": 9,
            "document_ids": ["d"],
        },
        "documents": {"id": "d", "title": "diary.txt", "text_unit_ids": ["t"]},
        "communities": {
            "id": "c",
            "community": 0,
            "level": 0,
            "entity_ids": ["e"],
            "relationship_ids": ["r"],
            "text_unit_ids": ["t"],
        },
        "community_reports": {
            "id": "x",
            "community": 0,
            "summary": "Cooks",
            "full_content": "All about cooks",
        },
        "embeddings.entity.description": {"id": "e", "embedding": [0.1, 0.2]},
    }
    for name, row in tables.items():
        pq.write_table(pa.Table.from_pylist([row]), folder / f"{name}.parquet")
    (folder / "stats.json").write_text('{"total_runtime": 1}')
    (folder / "graph.graphml").write_text('<graphml><graph><node id="ANN LEE"/></graph></graphml>')
    graph = load(folder)
    assert sorted(label for (label,) in graph.labels.values()) == [
        "Community",
        "Concept",
        "Instance",
        "Ontology",
        "Source",
    ]
    assert (graph.nodes["e:t"]["quote"], graph.nodes["c"]["summary"]) == ("Ann Lee cooked.", "Cooks")
    assert {("e", "RELATED_TO", "e"), ("e", "IN_COMMUNITY", "c")} <= set(graph.links)
    assert list(load(folder / "graph.graphml").nodes) == ["ANN LEE"]
    assert "`entities.parquet` is missing" in load.refusal(folder / "relationships.parquet")
