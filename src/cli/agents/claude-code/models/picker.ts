import type { JsonObject } from '../../../../base/json.js';
import type { Models } from '../../../../models/models.js';
import { listModelChoices } from '../../../../routing/model-choices.js';
import { describeLaunchModel } from '../../../launch/model.js';
import { describeModel } from '../../../setup/describe.js';
import { keepsClaudeModels } from './tiers.js';

/** Returns the setting that makes `/model` list the config's roles and targets, each with its window and price. */
export function createModelPicker(models: Models): JsonObject {
  const options = listModelChoices(models).map(({ id, label, facts }) => ({
    model: id,
    label,
    description:
      describeModel(facts ?? describeLaunchModel(models, id).firstTarget ?? {}) || 'window and price unknown',
  }));
  return { options, replaceBuiltInOptions: !keepsClaudeModels(models) };
}
