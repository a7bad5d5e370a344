// Wordings about the account, the service and the context window. The first row that matches decides an error's kind,
// so a narrow row comes before the wide one that it is an exception to.

import { anyOf, type FailureMeaning, type Wording } from './wording.js';

export const FAILURE_WORDINGS: Wording<FailureMeaning>[] = [
  {
    meaning: 'outputOverBalance',
    pattern: /can only afford (?:up to )?(?<limit>\d{1,9})/,
    examples: [
      {
        vendor: 'OpenRouter',
        status: 402,
        message:
          'This request requires more credits, or fewer max_tokens. You requested up to 4096 tokens, but can only afford 222.',
        limit: 222,
        source: 'continuedev/continue#11154',
      },
    ],
  },
  {
    meaning: 'requestOverRateLimit',
    pattern: /request too large for .{0,200}?(?:per min|\b[io]?tpm\b)/,
    examples: [
      {
        vendor: 'Groq',
        status: 413,
        message:
          'Request too large for model `llama-3.3-70b-versatile` in organization `org_x` service tier `on_demand` on tokens per minute (TPM): Limit 12000, Requested 14137, please reduce your message size and try again.',
        code: 'rate_limit_exceeded',
        source: 'continuedev/continue#10218',
      },
      {
        vendor: 'OpenAI',
        status: 429,
        message:
          'Request too large for gpt-4o on tokens per min (TPM): Limit 30000, Requested 342389. The input or output tokens must be reduced in order to run successfully.',
        source: 'vanna-ai/vanna-flask#11',
      },
    ],
  },
  // A limit that passes within a minute, whatever the error goes on to say about quotas and plans.
  {
    meaning: 'throttle',
    pattern: anyOf(
      /(?:tokens?|requests?)(?: per |\/)(?:min|sec)|per.minute (?:rate |token |usage )?(?:limit|quota)|\b[tr]pm\W{1,2}(?:rate )?limit/,
      /concurren(?:t|cy) (?:\w{1,12} ){0,2}(?:limit|quota)|too many concurrent/,
      /每分钟|并发(?:数|量|请求|过高|超)|频率(?:过高|超)|过于频繁/,
    ),
    notAt: [401, 402],
    examples: [
      { vendor: 'DashScope', status: 429, message: 'concurrency allocated quota exceeded' },
      {
        vendor: 'Z.ai',
        status: 429,
        message: '您当前使用该 API 的并发数过高，请降低并发，或联系客服增加限额',
        code: '1302',
      },
    ],
  },
  {
    meaning: 'spentPlan',
    pattern: anyOf(
      /(?:reached|hit|exceeded|exhausted|used up) (?:[\w()'-]{1,20} ){0,5}usage (?:limit|quota)|usage[_ ]limit[_ ](?:has been |is )?(?:reached|exceeded)/,
      /(?:hour|week|month|daily|today's)(?:ly)?\W(?:[\w()-]{1,12} ){0,2}(?:quota|limit|allocation|allowance)\b/,
      /(?:tokens|requests|models)[ -]per[ -]day|free (?:tier|allocated quota|quota).{0,30}(?:exhausted|exceeded)/,
      /\b(?:plan|package|subscription) (?:has |is )?expired/,
      /使用上限|套餐.{0,10}(?:到期|过期|用完|用尽)|(?:今日|每日|每周|每月|本周|本月).{0,10}(?:限额|上限|额度)/,
    ),
    examples: [
      {
        vendor: 'Z.ai',
        status: 429,
        message: 'Usage limit reached for 5 hour. Your limit will reset at 2026-09-09 05:38:28',
        code: '1308',
        source: 'hugalafutro/model-hotel#955',
      },
      {
        vendor: 'Z.ai',
        status: 429,
        message: '已达到 5 小时的使用上限。您的限额将在 2026-08-25 07:41:44 重置。',
        code: '1308',
        source: 'dirge-code/dirge#818',
      },
      {
        vendor: 'Z.ai',
        status: 429,
        message: 'Weekly/Monthly Limit Exhausted',
        code: '1310',
        source: 'hugalafutro/model-hotel#955',
      },
      {
        vendor: 'Z.ai',
        status: 429,
        message: '您的 GLM Coding Plan 套餐已到期，暂无法使用，前往官方续订后即可恢复',
        code: '1309',
      },
      {
        vendor: 'Kimi',
        status: 403,
        message:
          "You've reached your weekly (7-day) usage limit. Your quota will reset when the current 7-day window ends.",
        code: 'access_terminated_error',
      },
      { vendor: 'Kimi', status: 403, message: "You've reached your usage limit for this billing cycle." },
      { vendor: 'MiniMax', status: 429, message: 'usage limit exceeded (2056)', code: 'rate_limit_error' },
      { vendor: 'DashScope', status: 429, message: 'hour allocated quota exceeded.', code: 'throttling' },
      {
        vendor: 'DashScope',
        status: 403,
        message: 'The free tier of the model has been exhausted.',
        code: 'AllocationQuota.FreeTierOnly',
      },
      {
        vendor: 'Volcengine',
        status: 429,
        message: 'You have exceeded the monthly usage quota. It will reset at 2026-08-03 23:59:59 +0800 CST.',
        code: 'AccountQuotaExceeded',
      },
      {
        vendor: 'ModelScope',
        status: 429,
        message: "You have exceeded today's quota for model moonshotai/Kimi-K2.5, please try again tomorrow",
      },
      {
        vendor: 'Cloudflare',
        status: 429,
        message: 'AiError: you have used up your daily free allocation of 10,000 neurons',
      },
      { vendor: 'Bedrock', status: 429, message: 'Too many tokens per day, please wait before trying again.' },
      { vendor: 'OpenRouter', status: 429, message: 'Rate limit exceeded: free-models-per-day-high-balance' },
    ],
  },
  // DashScope gives its limit per minute OpenAI's words and code for an empty balance. Only the link differs.
  {
    meaning: 'throttle',
    pattern: /error-code#(?:token|rate)-limit|allocated quota exceeded|throttling\.\w{0,12}quota/,
    examples: [
      {
        vendor: 'DashScope',
        status: 429,
        message:
          'You exceeded your current quota, please check your plan and billing details. For details, see: https://help.aliyun.com/zh/model-studio/error-code#token-limit',
        code: 'insufficient_quota',
      },
    ],
  },
  // Z.ai also says this to the key of a Coding Plan that is sent to the pay-as-you-go address.
  {
    meaning: 'noCreditOrWrongUrl',
    pattern: /no resource package|无可用资源包/,
    examples: [
      {
        vendor: 'Z.ai',
        status: 429,
        message: 'Insufficient balance or no resource package. Please recharge.',
        code: '1113',
        source: 'anthropics/claude-code#11345',
      },
      {
        vendor: 'Z.ai',
        status: 429,
        message: '余额不足或无可用资源包,请充值。',
        code: '1113',
        source: 'NousResearch/hermes-agent#118219',
      },
    ],
  },
  {
    meaning: 'noCredit',
    pattern: anyOf(
      /insufficient[_ ](?:user[_ ]|account )?(?:quota|credits?|balance|funds)|(?:balance|quota) is (?:too low|insufficient|not enough)/,
      /out of credits?|used all available credits|billing[_ ](?:error|hard[_ ]limit)|exceeded_current_quota/,
      /(?:not[_ ]enough|(?:not|n't) have (?:any|enough))[_ ](?:credits?|balance|funds)|no (?:credits|balance) (?:left|remaining)/,
      /(?:credits?|balance|funds) (?:is |are |ha(?:s|ve) been )?(?:depleted|exhausted|used up)|credits_?error/,
      /no (?:valid )?payment method|\bkey limit exceeded|spend(?:ing)? limit (?:has been )?(?:reached|exceeded)/,
      /arrearage|overdue ?(?:balance|error)|account_overdue|budget[_ ](?:has been )?exceeded|exceeded ?budget/,
      /(?:余额|额度)(?:不足|已?用[尽完]|已?耗尽)|欠费|预扣费(?:额度)?失败/,
    ),
    examples: [
      {
        vendor: 'OpenAI',
        status: 429,
        message: 'You exceeded your current quota, please check your plan and billing details.',
        code: 'insufficient_quota',
        source: 'ChatGPTNextWeb/NextChat#3664',
      },
      {
        vendor: 'Anthropic',
        status: 400,
        message: 'Your credit balance is too low to access the Anthropic API.',
        source: 'Conway-Research/automaton#69',
      },
      { vendor: 'DeepSeek', status: 402, message: 'Insufficient Balance', source: 'continuedev/continue#11387' },
      { vendor: 'MiniMax', status: 500, message: 'insufficient balance (1008)', source: 'MiniMax-AI/MiniMax-M2#62' },
      {
        vendor: 'Moonshot',
        status: 403,
        message:
          'Your account is not active, organization <org-x> exceeded current quota, please check your plan and billing details',
        code: 'exceeded_current_quota_error',
        source: 'MoonshotAI/Kimi-K2#5',
      },
      {
        vendor: 'DashScope',
        status: 400,
        message: 'Access denied, please make sure your account is in good standing.',
        code: 'Arrearage',
        source: 'tencentmusic/supersonic#1572',
      },
      {
        vendor: 'LiteLLM',
        status: 400,
        message: 'Budget has been exceeded! Current cost: 26.075, Max budget: 0.25',
        source: 'BerriAI/litellm#22726',
      },
      {
        vendor: 'OpenCode',
        status: 401,
        message: 'No payment method. Add a payment method here: https://opencode.ai/workspace/wrk_x/billing',
        code: 'CreditsError',
        source: 'anomalyco/opencode#37161',
      },
      { vendor: 'Novita', status: 403, message: 'not enough balance' },
      { vendor: 'xAI', status: 403, message: "Your newly created teams doesn't have any credits yet." },
      { vendor: 'OpenRouter', status: 403, message: 'Key limit exceeded (total limit)' },
      { vendor: 'OpenAI', status: 400, message: 'Billing hard limit has been reached.' },
      { vendor: 'Gemini', status: 429, message: 'Your prepayment credits are depleted.', code: 'RESOURCE_EXHAUSTED' },
      { vendor: 'new-api', status: 403, message: '预扣费额度失败, 用户剩余额度: $0.309854, 需要预扣费额度: $0.800000' },
      { vendor: 'Z.ai', status: 429, message: '您的账户已欠费，请充值后重试', code: '1113' },
      { vendor: 'new-api', status: 403, message: '用户额度不足, 剩余额度: ＄0.000000' },
      { vendor: 'one-api', status: 401, message: '该令牌额度已用尽' },
    ],
  },
  {
    meaning: 'badKey',
    pattern: anyOf(
      /api[_ -]?key[_ ](?:is )?(?:not valid|invalid|expired)|(?:invalid|incorrect|missing)[_ ](?:x-)?api[_ -]?key/,
      /authentication[_ ](?:error|fail)|unauthenticated|login fail|expired ?token|security token .{0,40}(?:invalid|expired)/,
      /无效的令牌|令牌(?:已过期|无效)|身份验证失败|鉴权失败/,
    ),
    notAt: [402],
    examples: [
      {
        vendor: 'Gemini',
        status: 400,
        message: 'API key not valid. Please pass a valid API key.',
        code: 'API_KEY_INVALID',
      },
      {
        vendor: 'xAI',
        status: 400,
        message: 'Incorrect API key provided. You can obtain an API key from https://console.x.ai.',
      },
      { vendor: 'Anthropic', status: 401, message: 'invalid x-api-key', code: 'authentication_error' },
      {
        vendor: 'MiniMax',
        status: 200,
        message: "login fail: Please carry the API secret key in the 'Authorization' field of the request header",
      },
      { vendor: 'one-api', status: 401, message: '无效的令牌' },
    ],
  },
  {
    meaning: 'overflow',
    pattern: anyOf(
      /context[_ ](?:length|size|window|limit)[_ ](?:has been |is |was )?exceed|exceed_context_size|context (?:the )?overflow/,
      /max(?:imum|\.)? (?:context|prompt|model) length|context (?:length|size|window) (?:is|of) (?:only )?\d/,
      /(?:exceed(?:s|ed)?|longer than|greater than).{0,30} context (?:window|size|length|limit)/,
      /(?:prompt|input) (?:is |\(\d{1,9} tokens\) is )?too long|prompt (?:is )?too large|prompt exceeds max length|range of input length/,
      /(?:prompt|input) (?:tokens?|characters|length) (?:is |are )?too long|(?:tokens|characters)_too_long/,
      /inputs\W? must have less than \d|total message size \d{1,12} exceeds|content_length_exceeds_threshold/,
      /exceeded model token limit|reduce the length of the messages|exceed max message tokens/,
      /(?:than|exceeded|equal to) max_(?:seq_len|model_len|prompt_tokens)|>= n_ctx/,
      /(?:prompt|输入|上下文|对话)[^，。,.]{0,12}(?:超长|过长|太长)|(?:输入|上下文)的?(?:总?长度| ?token).{0,12}超[过出限]|超[过出].{0,12}(?:上下文|最大输入)/,
    ),
    examples: [
      {
        vendor: 'OpenAI',
        status: 400,
        message: 'Your input exceeds the context window of this model.',
        code: 'context_length_exceeded',
      },
      { vendor: 'Anthropic', status: 400, message: 'prompt is too long: 3333404 tokens > 200000 maximum' },
      { vendor: 'Bedrock', status: 400, message: 'Input is too long for requested model' },
      { vendor: 'xAI', status: 400, message: 'maximum prompt length is 131072 but the request contains 140000 tokens' },
      { vendor: 'Moonshot', status: 400, message: 'exceeded model token limit: 262144 (requested: 270000)' },
      { vendor: 'Kimi', status: 400, message: 'Invalid request: total message size 5943865 exceeds limit 2097152' },
      { vendor: 'Qianfan', status: 400, message: 'Prompt tokens too long', code: 'tokens_too_long' },
      { vendor: 'Kiro', status: 400, message: 'Input is too long.', code: 'CONTENT_LENGTH_EXCEEDS_THRESHOLD' },
      {
        vendor: 'Text Generation Inference',
        status: 422,
        message: 'Input validation error: `inputs` must have less than 2048 tokens. Given: 2233',
      },
      { vendor: 'MiniMax', status: 400, message: 'context window exceeds limit' },
      { vendor: 'DashScope', status: 400, message: 'Range of input length should be [1, 129024]' },
      { vendor: 'Z.ai', status: 400, message: 'Prompt exceeds max length', code: '1261' },
      { vendor: 'Z.ai', status: 400, message: 'Prompt 超长', code: '1261' },
      { vendor: 'A relay', status: 500, message: 'internal error: 输入内容超长，请缩短后重试.' },
      { vendor: 'Volcengine', status: 400, message: 'Total tokens of image and text exceed max message tokens.' },
      {
        vendor: 'SiliconFlow',
        status: 400,
        message: 'length of prompt_tokens (68957) must be less than max_seq_len (65536).',
        source: 'chatboxai/chatbox#2060',
      },
      {
        vendor: 'SiliconFlow',
        status: 400,
        message: 'number of input tokens (204703) has exceeded max_prompt_tokens (202752) limit.',
        source: 'leookun/cursor-byok#129',
      },
      {
        vendor: 'Cloudflare',
        status: 413,
        message:
          'The estimated number of input and maximum output tokens (50025) exceeded this model context window limit (24576).',
      },
      { vendor: 'Cerebras', status: 400, message: 'Please reduce the length of the messages or completion.' },
      {
        vendor: 'vLLM',
        status: 400,
        message: 'max_tokens=384000 cannot be greater than max_model_len=max_total_tokens=262144.',
      },
      {
        vendor: 'llama.cpp',
        status: 400,
        message: 'request (2009 tokens) exceeds the available context size (512 tokens), try increasing it',
      },
      {
        vendor: 'LM Studio',
        status: 400,
        message: 'Cannot truncate prompt with n_keep (15028) >= n_ctx (7424)',
        source: 'anomalyco/opencode#11141',
      },
      { vendor: 'Ollama', status: 400, message: 'prompt too long; exceeded max context length by 1119046 tokens' },
    ],
  },
  {
    meaning: 'throttle',
    pattern: anyOf(
      /throttling ?(?:exception|error)|(?:is|was|been|being) throttled/,
      /rate[_ -]?limit(?:ed|[_ ]?(?:exceeded|reached|error))|exceeded (?:\w{1,12} ){0,2}rate limit|too many requests|request limit exceeded|限流|流量限制/,
    ),
    notAt: [401, 402],
    examples: [
      {
        vendor: 'Azure',
        status: 429,
        message: 'Your requests to grok-4-1-fast-non-reasoning in westeurope have exceeded rate limit.',
        code: 'RateLimitReached',
      },
      {
        vendor: 'ModelScope',
        status: 429,
        message: 'Request limit exceeded.',
        source: 'musistudio/claude-code-router#462',
      },
      {
        vendor: 'Bedrock',
        status: 429,
        message: 'ThrottlingException: Too many tokens, please wait before trying again.',
      },
      { vendor: 'Z.ai', status: 429, message: '该 API 已触发流量限制', code: '1305' },
    ],
  },
  // A limit on tokens per minute or on credit can be put in these words too.
  {
    meaning: 'overflow',
    pattern: anyOf(
      /(?:prompt|input)s?\W{1,2}(?:token|length|character).{0,40}(?:exceed|longer than|must be <=)/,
      /too many (?:input |prompt )?tokens(?!.{0,30}(?:wait|per ))/,
      /(?:文本|消息)总?长度.{0,6}超[过出限]/,
    ),
    notAt: [402, 429],
    examples: [
      {
        vendor: 'Gemini',
        status: 400,
        message: 'The input token count (314175) exceeds the maximum number of tokens allowed (131072).',
        source: 'google-gemini/gemini-cli#12098',
      },
      { vendor: 'Bedrock', status: 400, message: 'Input Tokens Exceeded' },
      {
        vendor: 'Together',
        status: 422,
        message: '`inputs` tokens + `max_new_tokens` must be <= 8192. Given: 9000 `inputs` tokens',
      },
    ],
  },
  {
    meaning: 'unknownModel',
    pattern: anyOf(
      /model_not_found|model_decommissioned|invalid[_ ]model\b|not a valid model|unknown model\b|model (?:does )?not exist/,
      /模型不存在|无可用渠道/,
    ),
    notAt: [401, 402, 429],
    examples: [
      {
        vendor: 'OpenAI',
        status: 404,
        message: 'The model `gpt-5.2-proo` does not exist or you do not have access to it.',
        code: 'model_not_found',
      },
      { vendor: 'Mistral', status: 400, message: 'Invalid model: definitely-not-a-model' },
      { vendor: 'Z.ai', status: 400, message: 'Unknown Model, please check the model code.', code: '1211' },
      { vendor: 'Z.ai', status: 400, message: '模型不存在，请检查模型代码。', code: '1211' },
      { vendor: 'new-api', status: 503, message: '分组 default 下模型 gpt-4o 无可用渠道（distributor）' },
    ],
  },
  {
    meaning: 'overloaded',
    pattern: /degraded function|\b(?:is|are|currently) overloaded|负载已饱和|访问量过大/,
    notAt: [401, 402, 429],
    examples: [
      {
        vendor: 'NVIDIA',
        status: 400,
        message: "Function id '87ea0ddc-cff1-4bca-bf8b-3bd98a35ddd0': DEGRADED function cannot be invoked",
        source: 'decolua/9router#2527',
      },
    ],
  },
  {
    meaning: 'flagged',
    pattern: /moderation|flagged|content_filter|敏感内容/,
    onlyAt: [403, 400],
    examples: [
      {
        vendor: 'OpenRouter',
        status: 403,
        message: 'openai/gpt-5 requires moderation on OpenRouter. Your input was flagged for "violence".',
      },
      {
        vendor: 'Z.ai',
        status: 400,
        message: '系统检测到输入或生成内容可能包含不安全或敏感内容，请您避免输入易产生敏感内容的提示语，感谢您的配合',
        code: '1301',
      },
    ],
  },
  // Groq checks the model's tool arguments against their schema. If they fail, the request is not at fault.
  {
    meaning: 'badToolCall',
    pattern: /tool_use_failed/,
    examples: [
      {
        vendor: 'Groq',
        status: 400,
        message: 'Tool call validation failed: parameters for tool get_something_by_name did not match schema',
        code: 'tool_use_failed',
      },
    ],
  },
];
