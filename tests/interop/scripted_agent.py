"""Runs a recipe with a scripted model, in its framework's environment, and prints what the model read.

python scripted_agent.py FRAMEWORK RECIPE CALLS
"""

import asyncio
import json
import runpy
import sys


def langchain(next_call):
    from langchain_core.language_models import BaseChatModel
    from langchain_core.messages import AIMessage
    from langchain_core.outputs import ChatGeneration, ChatResult

    class Scripted(BaseChatModel):
        @property
        def _llm_type(self):
            return "scripted"

        def bind_tools(self, tools, **options):
            return self

        def _generate(self, messages, stop=None, run_manager=None, **options):
            replies = [message.text for message in messages if message.type == "tool"]
            call = next_call(replies)
            calls = [{"name": call[0], "args": call[1], "id": str(len(replies))}] if call else []
            message = AIMessage("" if call else json.dumps(replies), tool_calls=calls)
            return ChatResult(generations=[ChatGeneration(message=message)])

    return Scripted()


def openai_agents(next_call):
    from agents import set_tracing_disabled
    from agents.testing import ScriptedModel, assistant_message, function_call

    def respond(request):
        replies = [
            str(item["output"]) for item in request.input if item.get("type") == "function_call_output"
        ]
        call = next_call(replies)
        return [
            function_call(*call, call_id=str(len(replies)))
            if call
            else assistant_message(json.dumps(replies))
        ]

    set_tracing_disabled(True)
    return ScriptedModel([{"responder": respond}] * 10)


def pydantic_ai(next_call):
    from pydantic_ai.messages import ModelResponse, TextPart, ToolCallPart
    from pydantic_ai.models.function import FunctionModel

    def respond(messages, info):
        parts = (part for message in messages for part in message.parts)
        replies = [str(part.content) for part in parts if part.part_kind in ("tool-return", "retry-prompt")]
        call = next_call(replies)
        return ModelResponse([ToolCallPart(*call) if call else TextPart(json.dumps(replies))])

    return FunctionModel(respond)


if __name__ == "__main__":
    framework, recipe, script = sys.argv[1:]
    calls = json.loads(script)
    model = globals()[framework](lambda replies: calls[len(replies)] if len(replies) < len(calls) else None)
    print(asyncio.run(runpy.run_path(recipe)["ask"]("Which ontology has the most concepts?", model)))
