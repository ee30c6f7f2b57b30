"""Turn LLVM's text into a function for this processor, and keep the result on disk for later jobs and runs."""

import ctypes
import hashlib
import os
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from lcma import cache

NAME = "kernel"
ATTRIBUTES = 'attributes #0 = { nounwind "no-stack-arg-probe" "min-legal-vector-width"="512" }'
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class _Compiler:
    def __init__(self) -> None:
        import llvmlite
        from llvmlite import binding

        binding.check_jit_execution()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        processor = {"cpu": binding.get_host_cpu_name(), "features": binding.get_host_cpu_features().flatten()}
        target = binding.Target.from_triple(binding.get_process_triple())
        self._binding, self._machine = binding, target.create_target_machine(**processor, opt=2, jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), self._machine)
        self._identity = repr([llvmlite.__version__, binding.get_process_triple(), processor])
        self._loaded: dict[str, Any] = {}
        self.has_wide_registers = "+avx512f" in processor["features"].split(",")

    def function(self, key: str, text: Callable[[], str], has_variables: bool = False) -> Callable[[int], None]:
        """The `key` must tell all that the text depends on. The text is written only if the key is new here.

        Code that `has_variables` in memory is optimised first, which changes none of its arithmetic.
        """
        name = "k" + hashlib.sha256((self._identity + key).encode()).hexdigest()[:32]
        if name not in self._loaded:
            code = cache.read(name)
            if code is None:
                module = self._binding.parse_assembly(text().replace(f"@{NAME}(", f"@{name}("))
                module.triple, module.data_layout = self._machine.triple, str(self._machine.target_data)
                if has_variables:
                    passes = self._binding.create_pass_builder(self._machine, self._binding.PipelineTuningOptions(1))
                    passes.getModulePassManager().run(module, passes)
                cache.write(name, code := self._machine.emit_object(module))
            self._engine.add_object_file(self._binding.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            self._loaded[name] = _SIGNATURE(self._engine.get_function_address(name))
        return self._loaded[name]


def compiler() -> _Compiler | None:
    """None where this machine cannot run code that a program has made, or the user has asked for NumPy."""
    return None if os.environ.get("LCMA_COMPILE") == "0" else _started()


@lru_cache
def _started() -> _Compiler | None:
    try:
        return _Compiler()
    except (ImportError, OSError, RuntimeError):
        return None
