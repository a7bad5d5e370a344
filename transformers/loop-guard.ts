export default { name: 'loop-guard' };
