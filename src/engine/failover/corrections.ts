import { patchTarget, type Target, type TargetPatch } from '../../models/target.js';

/** Applies the patches in order. Their lists of `refusedFields` are joined, and any other value replaces the last. */
export function applyCorrections(target: Target, patches: TargetPatch[]): Target {
  return patches.reduce<Target>((corrected, patch) => {
    const refusedFields = [...corrected.quirks.refusedFields, ...(patch.quirks?.refusedFields ?? [])];
    return patchTarget(corrected, { ...patch, quirks: { ...patch.quirks, refusedFields } });
  }, target);
}
