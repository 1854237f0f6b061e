"""The calls of AdminService."""

from collections.abc import AsyncIterator
from typing import Any

import structlog

from nextop.models.catalog import Version
from nextop.server.access import Grant, Role
from nextop.server.service import Service
from nextop.server.shops.decisions import write_decision
from nextop.server.shops.status import write_shop
from nextop.shop.model.units import SECOND
from nextop.strategies.names import pinned_model
from nextop.v1 import admin_pb2 as pb
from nextop.v1 import dispatch_pb2
from nextop.wire.fields import write_time
from nextop.wire.layout import write_layout

log = structlog.get_logger()


class AdminCalls:
    """Models, and shops as a whole."""

    def __init__(self, service: Service) -> None:
        self._shops, self._models = service.shops, service.models

    def methods(self) -> dict[str, tuple[Role, Any]]:
        return {
            "PushModel": (Role.ADMIN, self.push_model),
            "ListModels": (Role.READ, self.list_models),
            "PromoteModel": (Role.ADMIN, self.promote_model),
            "RollbackModel": (Role.ADMIN, self.rollback_model),
            "RemoveModel": (Role.ADMIN, self.remove_model),
            "ShadowModel": (Role.ADMIN, self.shadow_model),
            "SetStrategy": (Role.ADMIN, self.set_strategy),
            "Explain": (Role.READ, self.explain),
            "ExportShop": (Role.ADMIN, self.export_shop),
            "DeleteShop": (Role.ADMIN, self.delete_shop),
        }

    async def push_model(self, request: pb.PushModelRequest, grant: Grant) -> pb.PushModelResponse:
        version = await self._models.push(request.name, request.content, request.promote)
        return pb.PushModelResponse(model=self._write_model(version))

    async def list_models(self, request: pb.ListModelsRequest, grant: Grant) -> pb.ListModelsResponse:
        await self._models.refresh()
        versions = sorted(self._models.catalog.versions, key=lambda each: (each.name, each.added))
        return pb.ListModelsResponse(models=map(self._write_model, versions))

    async def promote_model(self, request: pb.PromoteModelRequest, grant: Grant) -> pb.PromoteModelResponse:
        await self._models.change(lambda catalog: catalog.promote(request.model))
        return pb.PromoteModelResponse(live=self._write_model(self._models.catalog.live()))

    async def rollback_model(self, request: pb.RollbackModelRequest, grant: Grant) -> pb.RollbackModelResponse:
        await self._models.change(lambda catalog: catalog.roll_back(request.from_version))
        return pb.RollbackModelResponse(live=self._write_model(self._models.catalog.live()))

    async def remove_model(self, request: pb.RemoveModelRequest, grant: Grant) -> pb.RemoveModelResponse:
        await self._shops.follow()
        pinned = {pinned_model(copy.shop.state.strategy): copy.id for copy in self._shops}
        await self._models.change(lambda catalog: catalog.remove(request.model, pinned))
        return pb.RemoveModelResponse()

    async def shadow_model(self, request: pb.ShadowModelRequest, grant: Grant) -> pb.ShadowModelResponse:
        await self._models.change(lambda catalog: catalog.set_shadow(request.name))
        return pb.ShadowModelResponse()

    async def set_strategy(self, request: pb.SetStrategyRequest, grant: Grant) -> pb.SetStrategyResponse:
        copy = await self._shops.find(request.shop_id, grant)
        await copy.set_strategy(strategy := await self._shops.check_strategy(request.strategy))
        log.info("strategy set", shop=copy.id, strategy=strategy, by=grant.name)
        async with copy.current():
            return pb.SetStrategyResponse(shop=write_shop(copy))

    async def explain(self, request: pb.ExplainRequest, grant: Grant) -> pb.ExplainResponse:
        decisions = (await self._shops.find(request.shop_id, grant)).notes.decisions()
        return pb.ExplainResponse(decisions=map(write_decision, decisions[-request.limit :]))

    async def export_shop(self, request: pb.ExportShopRequest, grant: Grant) -> AsyncIterator[pb.ExportShopResponse]:
        copy = await self._shops.find(request.shop_id, grant)
        async with copy.current() as shop:
            layout, strategy, last = write_layout(shop.state.layout), shop.state.strategy, copy.sequence
        yield pb.ExportShopResponse(
            shop=dispatch_pb2.CreateShopRequest(shop_id=copy.id, layout=layout, strategy=strategy)
        )
        async for sequence, entry in copy.history.entries():
            if sequence > last:
                break
            yield pb.ExportShopResponse(
                request=dispatch_pb2.StreamRequest.FromString(entry.request).request if entry.request else None,
                reply=dispatch_pb2.StreamResponse.FromString(entry.reply).reply,
            )
        async with copy.current():
            pass  # an export that a deletion has cut short must not pass for a whole one

    async def delete_shop(self, request: pb.DeleteShopRequest, grant: Grant) -> pb.DeleteShopResponse:
        await self._shops.delete(request.shop_id, grant)
        return pb.DeleteShopResponse()

    def _write_model(self, version: Version) -> pb.Model:
        catalog = self._models.catalog
        current = catalog.current()[version.name].label == version.label
        return pb.Model(
            name=version.name,
            version=version.version,
            current=current,
            live=catalog.lives[-1] == version.label,
            shadow=current and catalog.shadow == version.name,
            added=write_time(version.added * SECOND),
            size=version.size,
            observation=version.observation,
            rules=version.rules,
            training=version.training,
        )
