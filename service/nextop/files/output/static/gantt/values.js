// Small facts about numbers.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const known = (value) => value !== null && value !== undefined;
