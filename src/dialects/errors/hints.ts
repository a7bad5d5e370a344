// Wordings that point to a part of the request, and leave open whether the model or this one request is at fault.

import { anyOf, type HintMeaning, sequence, type Wording } from './wording.js';

/** A bare mention counts only where the status blames the request. An outage's message may hold any word. */
const INVALID_REQUEST = [400, 422];
const FAULT =
  /unsupported|invalid|corrupt\w{0,3}|(?:failed|unable|could not|cannot) (?:to )?(?:load|decode|process|read)/;

export const HINT_WORDINGS: Wording<HintMeaning>[] = [
  {
    meaning: 'staleReasoning',
    pattern: anyOf(
      /invalid \W?signature|thought.?signature|thinking\.signature|encrypted[_ ]content|reasoning_details|required following item/,
      /thinking`? blocks?\b|expected `thinking`|bound to a different conversation|item with id .{0,100} not found/,
    ),
    examples: [
      { vendor: 'Anthropic', status: 400, message: 'Invalid `signature` in `thinking` block' },
      {
        vendor: 'OpenAI',
        status: 400,
        message: "Item 'rs_68c42de0' of type 'reasoning' was provided without its required following item.",
      },
    ],
  },
  {
    meaning: 'aboutImage',
    pattern: sequence(FAULT, / (?:[\w:]{1,10} ){0,2}image\b/),
    examples: [
      {
        vendor: 'OpenAI',
        status: 400,
        message: 'You uploaded an unsupported image. Please make sure your image is valid.',
      },
      { vendor: 'Anthropic', status: 400, message: 'Could not process image' },
    ],
  },
  {
    meaning: 'aboutOutputFormat',
    pattern:
      /response[_ ]?(?:format|json_?schema|schema|mime)|json_schema|(?:text|output_config)\.format|structured output/,
    onlyAt: INVALID_REQUEST,
    examples: [
      {
        vendor: 'Moonshot',
        status: 400,
        message: 'Invalid request: response_format.json_schema is not a valid moonshot flavored json schema',
      },
    ],
  },
  {
    meaning: 'aboutSchema',
    pattern:
      /(?:parse|compile) grammar|schema conversion|(?:invalid|unsupported) (?:json |tool )?schema|json schema|input_schema|\.parameters\b/,
    examples: [
      { vendor: 'llama.cpp', status: 400, message: 'Failed to initialize samplers: failed to parse grammar' },
      {
        vendor: 'Moonshot',
        status: 400,
        message:
          "tools.function.parameters is not a valid moonshot flavored json schema, details: <At path 'properties.steps': detected infinite recursion without termination condition>",
      },
    ],
  },
  {
    meaning: 'aboutDocument',
    pattern: /\bpdfs?\b|\bdocuments?\b|file_data/,
    onlyAt: INVALID_REQUEST,
    examples: [
      {
        vendor: 'Anthropic',
        status: 400,
        message: 'messages.0.content.2.pdf.source.base64.data: The PDF specified was not valid',
      },
    ],
  },
  {
    meaning: 'aboutImage',
    pattern: /\b(?:images?|image_url|input_image|vision|multi-?modal)\b|图[片像]/,
    onlyAt: [...INVALID_REQUEST, 413],
    examples: [
      { vendor: 'OpenAI', status: 400, message: 'The image data you provided does not represent a valid image.' },
    ],
  },
  {
    meaning: 'aboutFile',
    pattern: /\bfiles?\b|mime ?type|media.type|item type in content|content\W{1,2}must be a string|文件/,
    onlyAt: INVALID_REQUEST,
    examples: [
      {
        vendor: 'DashScope',
        status: 400,
        message: 'The provided messages input is invalid. The error info is [Unexpected item type in content.]',
      },
      { vendor: 'Groq', status: 400, message: 'messages[1].content must be a string' },
    ],
  },
  {
    meaning: 'aboutBetas',
    pattern: /(?:invalid|unsupported|unknown) beta|anthropic.beta|\bbeta (?:flag|header|feature)/,
    examples: [
      { vendor: 'Bedrock', status: 400, message: 'invalid beta flag', source: 'anthropics/claude-code#49370' },
    ],
  },
  {
    meaning: 'aboutOutputLimit',
    pattern: /max_?(?:(?:completion|output)_?)?tokens/,
    onlyAt: INVALID_REQUEST,
    examples: [{ vendor: 'Z.ai', status: 400, message: 'The request parameter max_tokens is invalid or missing' }],
  },
  // This matches any text. The fields to look for are those that were sent, which only the remedy knows.
  {
    meaning: 'aboutField',
    pattern: /^/,
    onlyAt: INVALID_REQUEST,
    examples: [
      {
        vendor: 'Gemini',
        status: 400,
        message: 'The thinking budget (52428) is invalid.',
        source: 'RooCodeInc/Roo-Code#4399',
      },
    ],
  },
];
