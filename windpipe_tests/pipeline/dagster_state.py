"""What Dagster's UI would show, worked out by Dagster's own code."""

import dagster as dg
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.definitions.partitions.context import partition_loading_context
from dagster._core.loader import LoadingContextForTest


def partition_keys(node, instance):
    with partition_loading_context(dynamic_partitions_store=instance):
        return node.partitions_def.get_partition_keys() if node.partitions_def else [None]


def not_fresh(definitions, instance):
    """Each partition that is stale or missing, with Dagster's reasons."""
    graph = definitions.resolve_asset_graph()
    resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
    return {
        (node.key.to_user_string(), key): [cause.reason for cause in resolver.get_stale_causes(node.key, key)]
        for node in graph.asset_nodes
        for key in partition_keys(node, instance)
        if resolver.get_status(node.key, key).value != "FRESH"
    }


def failed_partitions(definitions, instance):
    return {
        (node.key.to_user_string(), key)
        for node in definitions.resolve_asset_graph().asset_nodes
        if node.partitions_def
        for key, status in instance.get_status_by_partition(
            node.key, partition_keys(node, instance), node.partitions_def
        ).items()
        if status and status.value == "FAILED"
    }


def check_statuses(definitions, instance):
    """The status of each partition of each partitioned check. One that was never evaluated has None."""
    graph, found = definitions.resolve_asset_graph(), {}
    checks = [(key, graph.get(key).partitions_def) for key in graph.asset_check_keys if graph.get(key).partitions_def]
    with partition_loading_context(dynamic_partitions_store=instance):
        for key, state in instance.event_log_storage.get_asset_check_state(checks).items():
            name = (key.asset_key.to_user_string(), key.name)
            found |= {(*name, partition): None for partition in partition_keys(graph.get(key), instance)}
            for status, subset in state.subsets.items():
                found |= {(*name, partition): status.value for partition in subset.subset_value.get_partition_keys()}
    return found


def latest_materialisation(instance, asset, partition):
    wanted = dg.AssetRecordsFilter(dg.AssetKey.from_user_string(asset), asset_partitions=[partition])
    return instance.fetch_materializations(wanted, limit=1).records[0].asset_materialization


def metadata_of(event):
    return {name: entry.value for name, entry in event.metadata.items()}


def range_tags(first, last):
    return {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}
