/* Descriptor sets, render passes and pipelines. */

#include "demo.h"

#define MAX_BINDINGS 8
#define MAX_SUBPASSES 2

Bindings make_bindings(const VkDescriptorType *types, uint32_t count, uint32_t push_size) {
    return make_bindless(types, count, push_size, 0);
}

Bindings make_bindless(const VkDescriptorType *types, uint32_t count, uint32_t push_size, uint32_t length) {
    Bindings made = {.types = types};
    VkDescriptorSetLayout set_layout = VK_NULL_HANDLE;
    if (count > 0) {
        VkDescriptorSetLayoutBinding bindings[MAX_BINDINGS];
        VkDescriptorPoolSize sizes[MAX_BINDINGS];
        for (uint32_t i = 0; i < count; i++) {
            bool is_input = types[i] == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
            VkShaderStageFlags stages = is_input ? VK_SHADER_STAGE_FRAGMENT_BIT : VK_SHADER_STAGE_ALL;
            bindings[i] = (VkDescriptorSetLayoutBinding){i, types[i], 1, stages};
            sizes[i] = (VkDescriptorPoolSize){types[i], 1};
        }
        VkDescriptorSetLayoutCreateInfo layout_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                       .bindingCount = count, .pBindings = bindings};
        VkDescriptorPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1,
                                                .poolSizeCount = count, .pPoolSizes = sizes};
        VkDescriptorBindingFlags flags[MAX_BINDINGS] = {0};
        VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info = {
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, count, flags};
        if (length > 0) {
            bindings[count - 1].descriptorCount = sizes[count - 1].descriptorCount = length;
            flags[count - 1] = VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT | VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT;
            layout_info.pNext = &flags_info;
            layout_info.flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT;
            pool_info.flags = VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT;
        }
        CHECK(vkCreateDescriptorSetLayout(demo.device, &layout_info, NULL, &set_layout));
        own(VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, (uint64_t)set_layout);

        VkDescriptorPool pool;
        CHECK(vkCreateDescriptorPool(demo.device, &pool_info, NULL, &pool));
        own(VK_OBJECT_TYPE_DESCRIPTOR_POOL, (uint64_t)pool);
        VkDescriptorSetAllocateInfo set = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, pool, 1, &set_layout};
        CHECK(vkAllocateDescriptorSets(demo.device, &set, &made.set));
    }
    VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = count > 0, .pSetLayouts = &set_layout,
        .pushConstantRangeCount = 1, .pPushConstantRanges = &(VkPushConstantRange){VK_SHADER_STAGE_ALL, 0, push_size}};
    CHECK(vkCreatePipelineLayout(demo.device, &info, NULL, &made.layout));
    own(VK_OBJECT_TYPE_PIPELINE_LAYOUT, (uint64_t)made.layout);
    return made;
}

static void write_set(Bindings bindings, uint32_t binding, uint32_t element, VkDescriptorBufferInfo *buffer,
                      VkDescriptorImageInfo *image) {
    VkWriteDescriptorSet write = {
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .dstSet = bindings.set,
        .dstBinding = binding,
        .dstArrayElement = element,
        .descriptorCount = 1,
        .descriptorType = bindings.types[binding],
        .pImageInfo = image,
        .pBufferInfo = buffer,
    };
    vkUpdateDescriptorSets(demo.device, 1, &write, 0, NULL);
}

void bind_buffer(Bindings bindings, uint32_t binding, VkBuffer buffer, VkDeviceSize range) {
    write_set(bindings, binding, 0, &(VkDescriptorBufferInfo){buffer, 0, range}, NULL);
}

void bind_image(Bindings bindings, uint32_t binding, VkImageView view, VkSampler sampler) {
    bind_element(bindings, binding, 0, view, sampler);
}

void bind_element(Bindings bindings, uint32_t binding, uint32_t element, VkImageView view, VkSampler sampler) {
    write_set(bindings, binding, element, NULL,
              &(VkDescriptorImageInfo){sampler, view, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL});
}

VkAttachmentDescription attachment(VkFormat format, VkImageLayout final) {
    bool kept = final == VK_IMAGE_LAYOUT_PRESENT_SRC_KHR || final == VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    return (VkAttachmentDescription){
        .format = format,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
        .storeOp = kept ? VK_ATTACHMENT_STORE_OP_STORE : VK_ATTACHMENT_STORE_OP_DONT_CARE,
        .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
        .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
        .finalLayout = final,
    };
}

VkRenderPass make_pass(const VkAttachmentDescription *attachments, uint32_t count,
                       const VkSubpassDescription *subpasses, uint32_t subpass_count) {
    VkSubpassDependency dependencies[MAX_SUBPASSES + 1];
    for (uint32_t i = 0; i <= subpass_count; i++) {
        dependencies[i] = (VkSubpassDependency){
            .srcSubpass = i == 0 ? VK_SUBPASS_EXTERNAL : i - 1,
            .dstSubpass = i == subpass_count ? VK_SUBPASS_EXTERNAL : i,
            .srcStageMask = VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT,
            .dstStageMask = VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT,
            .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        };
    }
    VkRenderPass pass;
    VkRenderPassCreateInfo info = {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                   .attachmentCount = count,
                                   .pAttachments = attachments,
                                   .subpassCount = subpass_count,
                                   .pSubpasses = subpasses,
                                   .dependencyCount = subpass_count + 1,
                                   .pDependencies = dependencies};
    CHECK(vkCreateRenderPass(demo.device, &info, NULL, &pass));
    own(VK_OBJECT_TYPE_RENDER_PASS, (uint64_t)pass);
    return pass;
}

VkRenderPass make_window_pass(bool depth) {
    VkAttachmentReference color_use = {0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    VkAttachmentReference depth_use = {1, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    VkAttachmentDescription attachments[] = {attachment(demo.format.format, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR),
                                             attachment(DEPTH_FORMAT, depth_use.layout)};
    VkSubpassDescription subpass = {.colorAttachmentCount = 1,
                                    .pColorAttachments = &color_use,
                                    .pDepthStencilAttachment = depth ? &depth_use : NULL};
    return make_pass(attachments, depth ? 2 : 1, &subpass, 1);
}

static VkPipelineShaderStageCreateInfo stage(VkShaderStageFlagBits kind, Shader shader) {
    VkPipelineShaderStageCreateInfo made = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = kind,
                                            .pName = "main"};
    if (shader.code) {
        VkShaderModuleCreateInfo info = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = shader.size,
                                         .pCode = shader.code};
        CHECK(vkCreateShaderModule(demo.device, &info, NULL, &made.module));
        own(VK_OBJECT_TYPE_SHADER_MODULE, (uint64_t)made.module);
    }
    return made;
}

VkPipeline make_graphics(Graphics graphics) {
    VkPipelineShaderStageCreateInfo stages[] = {
        stage(VK_SHADER_STAGE_VERTEX_BIT, graphics.vertex), stage(VK_SHADER_STAGE_FRAGMENT_BIT, graphics.fragment),
        stage(VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, graphics.control),
        stage(VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT, graphics.evaluation)};
    VkPipelineVertexInputStateCreateInfo no_input = {VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
    VkPipelineInputAssemblyStateCreateInfo assembly = {
        VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = graphics.strip ? VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP : VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    if (graphics.patch_size) assembly.topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
    VkPipelineTessellationStateCreateInfo patches = {VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_STATE_CREATE_INFO,
                                                     .patchControlPoints = graphics.patch_size};
    VkPipelineViewportStateCreateInfo viewport = {VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
                                                  .viewportCount = 1, .scissorCount = 1};
    VkPipelineRasterizationStateCreateInfo raster = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
        .cullMode = graphics.depth ? VK_CULL_MODE_BACK_BIT : VK_CULL_MODE_NONE,
        .depthBiasEnable = graphics.slope_bias != 0, .depthBiasSlopeFactor = graphics.slope_bias, .lineWidth = 1};
    VkPipelineMultisampleStateCreateInfo samples = {VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                    .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    VkPipelineDepthStencilStateCreateInfo depth = {
        VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO, .depthTestEnable = graphics.depth,
        .depthWriteEnable = graphics.depth, .depthCompareOp = VK_COMPARE_OP_LESS};
    VkPipelineColorBlendAttachmentState blends[MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < graphics.colors; i++) {
        blends[i] =
            (VkPipelineColorBlendAttachmentState){graphics.additive, VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE,
                                                  .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE, .colorWriteMask = 0xf};
    }
    VkPipelineColorBlendStateCreateInfo blend = {VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                 .attachmentCount = graphics.colors, .pAttachments = blends};
    VkDynamicState states[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
    VkPipelineDynamicStateCreateInfo dynamic = {VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                                .dynamicStateCount = COUNT(states), .pDynamicStates = states};
    VkGraphicsPipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .stageCount = graphics.patch_size      ? 4
                      : graphics.fragment.code ? 2
                                               : 1,
        .pStages = stages,
        .pVertexInputState = graphics.input ? graphics.input : &no_input,
        .pInputAssemblyState = &assembly,
        .pTessellationState = graphics.patch_size ? &patches : NULL,
        .pViewportState = &viewport,
        .pRasterizationState = &raster,
        .pMultisampleState = &samples,
        .pDepthStencilState = &depth,
        .pColorBlendState = &blend,
        .pDynamicState = &dynamic,
        .layout = graphics.layout,
        .renderPass = graphics.pass,
        .subpass = graphics.subpass,
    };
    VkPipeline pipeline;
    CHECK(vkCreateGraphicsPipelines(demo.device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    own(VK_OBJECT_TYPE_PIPELINE, (uint64_t)pipeline);
    return pipeline;
}

VkPipeline make_compute(Shader shader, VkPipelineLayout layout) {
    VkPipeline pipeline;
    VkComputePipelineCreateInfo info = {VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                        .stage = stage(VK_SHADER_STAGE_COMPUTE_BIT, shader), .layout = layout};
    CHECK(vkCreateComputePipelines(demo.device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    own(VK_OBJECT_TYPE_PIPELINE, (uint64_t)pipeline);
    return pipeline;
}
